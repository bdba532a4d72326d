"""What railML 2 and railML 3 have in common."""

from __future__ import annotations

from collections import defaultdict

from cpshunt.passenger.formats.layouts.layout import Use
from cpshunt.passenger.formats.layouts.xml_files import Element, XmlFile, find_all

USES = defaultdict(
    lambda: Use.UNKNOWN,
    mainTrack=Use.RUNNING_LINE,
    connectingTrack=Use.RUNNING_LINE,
    secondaryTrack=Use.SIDING,
    sidingTrack=Use.SIDING,
    stationTrack=Use.SIDING,
)
"""By the type of a track."""
SERVICES = {"cleaning": "clean", "maintenance": "repair", "fueling": "fuel"}
"""The task for each thing that a service section may allow."""


def is_out_of_use(state: Element) -> bool:
    status = state.get("status") or state.get("value") or "operational"
    return state.get("disabled") in ("true", "1") or status in ("conceptual", "planned", "disabled", "closed")


def credit_of(file: XmlFile) -> str:
    """The creator and the rights that the metadata name."""
    found = [*find_all(file.root, "metadata/creator"), *find_all(file.root, "metadata/rights")]
    texts = [text for element in found if (text := " ".join((element.text or "").split())[:200])]
    return f"railML: {'; '.join(texts)}" if texts else ""
