"""The palette of Okabe and Ito (2008), for colour-blind readers. No meaning rests on colour alone."""

from __future__ import annotations

from attrs import frozen

INK, MUTED, RULE, STRIPE = "#1c2530", "#5a6673", "#d5dae0", "#f4f6f8"
BLUE, ORANGE, GREEN, PURPLE, SKY, YELLOW = "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#f0e442"
ALARM = "#d55e00"
"""Used only for what is wrong."""
STRIPED, STRIPED_ALARM, STRIPED_AMBER = "url(#cpshunt-grey)", "url(#cpshunt-red)", "url(#cpshunt-amber)"
SAND = "#d9c9a3"

_KINDS = (BLUE, ORANGE, GREEN, PURPLE, SKY, YELLOW)
_DARK = (BLUE, GREEN, ALARM, INK, MUTED)


@frozen
class Look:
    """How one kind of thing is filled, and what the legend calls it."""

    name: str
    fill: str

    @property
    def ink(self) -> str:
        """The colour of text on this fill."""
        return "#fff" if self.fill in _DARK else INK

    @property
    def rank(self) -> tuple[bool, str]:
        """The sort key for a legend: the plain states first, and then the kinds of work."""
        return self.fill in _KINDS, self.name


def colour(index: int) -> str:
    return _KINDS[index % len(_KINDS)]


STANDING = Look("standing", "#cdd8e4")
