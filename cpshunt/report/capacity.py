"""The curves of a capacity study."""

from __future__ import annotations

from cpshunt.report.plot import Series, plot
from cpshunt.study.findings import Curve, Findings

_Band = tuple[tuple[int, float, float], ...]


def capacity_plot(findings: Findings) -> str:
    """Plot each variant as SVG. Its true share of scenarios with a plan lies within its band."""
    # Variants that change nothing would hide each other, so they share a line.
    names: dict[_Band, list[str]] = {}
    for curve in findings.curves:
        names.setdefault(_band(curve), []).append(curve.name)
    return plot(
        [_series(*same) for same in names.items()],
        title=f"{findings.name}: scenarios planned (lines) and still undecided (bands)",
        x_label="Units",
        y_label="Per cent of the scenarios",
        y_range=(0, 100),
    )


def _band(curve: Curve) -> _Band:
    return tuple(
        (count.units, 100 * count.planned / count.draws, 100 * (1 - count.impossible / count.draws))
        for count in curve.counts
        if count.draws
    )


def _series(band: _Band, names: list[str]) -> Series:
    return Series(" = ".join(names), [(units, round(planned, 1)) for units, planned, _ in band], band=band)
