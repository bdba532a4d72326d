"""Draw a plan of a passenger yard, a depot or a freight yard as one page that works offline.

    from cpshunt import report

    report.draw(scenario, cpshunt.solve(scenario)).write("plan.html")

The names in `__all__` are the public API. Every submodule is private.
"""

from cpshunt.report.api import Report, draw

__all__ = ["Report", "draw"]
