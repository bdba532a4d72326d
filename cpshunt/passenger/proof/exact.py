"""Settles a small scenario by the state search: finds its best plan, or proves that it has none."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import zip_longest

from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.proof import blocking
from cpshunt.passenger.proof.argument import Conflict
from cpshunt.passenger.proof.facts import Facts, name_of
from cpshunt.passenger.proof.labels import NEVER
from cpshunt.passenger.proof.realisation import realise
from cpshunt.passenger.proof.shunting import ALLOWS_FOR
from cpshunt.passenger.proof.state_search import StateSearch
from cpshunt.passenger.schedule.to_plan import check_unplaced


class ExactSearch:
    """`best` gives the cost of the best plan so far, and `offer` takes each valid plan that this finds.

    The relaxation ignores some rules that only forbid or price more. So its solutions go to the checker, and
    what it proves is a `bound`, or a `conflict` of all trains.
    """

    def __init__(self, facts: Facts, best: Callable[[], int | None], offer: Callable[[Plan], None]) -> None:
        self._facts, self._best, self._offer = facts, best, offer
        self._names = tuple(map(name_of, facts.trains))
        self._proves = facts.relaxed_only_by(ALLOWS_FOR)
        self.bound = 0
        self.conflict: Conflict | None = None

    def pieces(self) -> Iterator[None]:
        """Yield after each short piece of work.

        While there is no plan, any solution will do. One search then tries to prove that there is none, in
        turn with a strict one that only heads for plans.
        """
        if self._best() is None:
            proof, strict = (StateSearch(self._facts, self._names, strict=strict) for strict in (False, True))
            for _ in zip_longest(*(self._run(one, lambda: self._best() is None) for one in (proof, strict))):
                if proof.refuted and self._proves:
                    self.conflict = self._conflict()
                yield
                if self.conflict:
                    return
            del proof, strict
        search = StateSearch(self._facts, self._names, cheapest=True)
        for _ in self._run(search, lambda: True, cheapest=True):
            self.bound = search.bound if self._proves and search.bound < NEVER else self.bound
            yield

    def refutation(self) -> Conflict | None:
        """Search in one go for the proof that there is no plan."""
        return (
            self._conflict()
            if self._proves and StateSearch(self._facts, self._names).advance(NEVER)
            else None
        )

    def _conflict(self) -> Conflict:
        return Conflict(blocking.argument("exhaustive", self._facts.params.pieces_for_all), self._names)

    def _run(
        self, search: StateSearch, wanted: Callable[[], bool], *, cheapest: bool = False
    ) -> Iterator[None]:
        """Advance a search until it ends, or so many of its solutions have been tried as plans."""
        tries = self._facts.params.solutions_to_try
        while tries and wanted():
            if cheapest and (cost := self._best()) is not None:
                search.cutoff = cost
            search.advance(self._facts.params.states_per_piece)
            if search.solution is not None:
                tries -= 1
                plan = realise(search.relaxation, search.solution)
                if plan and check_unplaced(self._facts.scenario, plan).valid:
                    self._offer(plan)
            yield
            if search.has_ended:
                return
