"""The curves of a capacity study."""

from __future__ import annotations

from cpshunt.report.plot import Series, plot
from cpshunt.study.findings import Curve, Findings


def capacity_plot(findings: Findings) -> str:
    """The true share of scenarios with a plan lies between each line and the top of its band."""
    return plot(
        [_series(curve) for curve in findings.curves],
        title=f"{findings.name}: scenarios planned (lines) and still undecided (bands)",
        x_label="Units",
        y_label="Per cent of the scenarios",
        y_range=(0, 100),
    )


def _series(curve: Curve) -> Series:
    band = [
        (count.units, 100 * count.planned / count.draws, 100 * (1 - count.impossible / count.draws))
        for count in curve.counts
        if count.draws
    ]
    return Series(curve.name, [(units, round(planned, 1)) for units, planned, _ in band], band=band)
