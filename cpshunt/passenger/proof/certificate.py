"""Writes certificates, which `cpshunt.passenger.verify` checks. docs/certificates.md defines the format.

The proof is found again from the scenario alone, so it does not matter which search gave the verdict.
"""

from __future__ import annotations

import json
from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain
from typing import Any

from attrs import asdict

from cpshunt.engine.control import Control, Stopped
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.plan import Plan
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.visits import has_returns
from cpshunt.passenger.proof import bounds, infeasibility
from cpshunt.passenger.proof.argument import Conflict, Evidence
from cpshunt.passenger.proof.exact import ExactSearch
from cpshunt.passenger.proof.explanation import shrunk
from cpshunt.passenger.proof.facts import Facts, Name, name_of
from cpshunt.passenger.proof.labels import NEVER, Form, Label, RelaxedUnit
from cpshunt.passenger.proof.shunting import ALLOWS_FOR, ShuntingRelaxation
from cpshunt.passenger.proof.state_search import StateSearch
from cpshunt.passenger.verify import counting
from cpshunt.passenger.verify.document import VERSION, Refused, checksum, fingerprint
from cpshunt.passenger.verify.problem import Problem


def certify(scenario: Scenario, optimum: Plan | None, control: Control) -> bytes | None:
    """The certificate that a plan is optimal or, given None, that there is no plan.

    None if no argument is found that the format can hold. Raises Stopped when the time is up.
    """
    if has_returns(scenario):
        return None
    facts = Facts(scenario, control)
    claim = _of_infeasibility(facts) if optimum is None else _of_optimum(facts, optimum)
    if claim is None:
        return None
    document = {"cpshunt": "certificate", "version": VERSION, "scenario": fingerprint(scenario), **claim}
    return json.dumps({**document, "checksum": checksum(document)}, separators=(",", ":")).encode() + b"\n"


def _of_optimum(facts: Facts, plan: Plan) -> dict[str, Any] | None:
    """The state search gets only a short try if the matching can stand in, or the units are many."""
    cost, params = tally(facts.scenario, plan).cost(facts.scenario.weights), facts.params
    model = bounds.evidence(facts, cost)
    pieces = params.pieces_for_all if model or len(facts.units) > params.exact_units else NEVER
    if (
        argument := _states(facts, [name_of(train) for train in facts.trains], cost, pieces) or model
    ) is None:
        return None
    actions = [
        (
            type(action).__name__.lower(),
            {key: value for key, value in asdict(action).items() if value is not None},
        )
        for action in plan.actions
    ]
    plan_data = {"actions": actions, "cancelled": plan.cancelled, "delays": plan.delays}
    return {"claim": "optimal", "cost": cost, "plan": plan_data, "argument": argument}


def _of_infeasibility(facts: Facts) -> dict[str, Any] | None:
    """An argument that is verified in full is preferred to a model, which only CP-SAT can check."""
    if (conflict := _first_conflict(facts)) is None:
        return None
    reason, names = shrunk(facts.scenario, conflict, facts.control)
    own = conflict.argument.evidence(facts, frozenset(names)) if conflict.argument.evidence else None
    is_model, problem = own is not None and own["kind"] == "model", Problem(facts.scenario)
    sums = [own] if own and not is_model else () if conflict.argument.search else _sums(facts, names)
    argument = next(
        (data for data in ({**_named(names), **data} for data in sums) if _adds_up(problem, data)), None
    )
    if conflict.argument.search:
        argument = _closed_set(conflict.argument.search(facts, names))
    for group in (names, [name_of(train) for train in facts.trains]):
        argument = argument or _states(facts, group, pieces=facts.params.pieces_for_all)
    if (argument := argument or (own if is_model else None)) is None:
        return None
    return {"claim": "infeasible", "reason": reason.text, "argument": {**_named(names), **argument}}


def _first_conflict(facts: Facts) -> Conflict | None:
    for conflict in chain(infeasibility.quick_tests(facts), infeasibility.slow_tests(facts)):
        facts.control.raise_if_stopped()
        if conflict:
            return conflict
    return ExactSearch(facts, lambda: None, lambda plan: None).refutation()


def _named(names: Collection[Name]) -> Evidence:
    return {
        "incoming": [name for incoming, name in names if incoming],
        "outgoing": [name for incoming, name in names if not incoming],
    }


def _sums(facts: Facts, names: Collection[Name]) -> Iterator[Evidence]:
    """The counting arguments that need no more than the trains of a conflict. The verifier picks one."""
    slots, units = defaultdict[object, list[tuple[str, int]]](list), defaultdict[object, list[str]](list)
    for sink in facts.sinks(names):
        for index, slot in enumerate(sink.slots):
            for key in (slot.type, slot, None):
                slots[key].append((sink.name, index))
    for unit in (unit for source in facts.sources(names) for unit in source.units):
        for kind in (unit.name, unit.type):
            units[kind].append(unit.name)
    yield from ({"kind": "slots", "slots": some} for some in slots.values())
    yield from ({"kind": "units", "units": some} for some in units.values())
    yield from ({"kind": kind} for kind in ("families", "track", "quiet"))


def _adds_up(problem: Problem, data: Evidence) -> bool:
    with suppress(Refused):
        return bool(counting.ARGUMENTS[data["kind"]](problem, json.loads(json.dumps(data))))
    return False


def _states(
    facts: Facts, names: Collection[Name], cost: int | None = None, pieces: int = NEVER
) -> Evidence | None:
    """The closed set of a state search that finds no solution or, given a `cost`, no cheaper one.

    None if the time runs out, so that a model can still be written.
    """
    if not facts.relaxed_only_by(ALLOWS_FOR):
        return None
    search = StateSearch(facts, frozenset(names), cheapest=cost is not None)
    search.cutoff = NEVER if cost is None else cost
    with suppress(Stopped):
        return _closed_set(search, pieces)
    return None


def _closed_set(search: StateSearch, pieces: int = NEVER) -> Evidence | None:
    relaxation, facts = search.relaxation, search.relaxation.facts
    if not search.advance(pieces * facts.params.states_per_piece):
        return None
    if len(labels := list(search.closed_set())) > facts.params.certificate_states:
        return None
    table = _Table(relaxation)
    states = [table.state(label) for label in labels]
    reserving = {"reserving": _named(relaxation.reserving)} if relaxation.reserving else {}
    return {"kind": "states", **_named(relaxation.names), **reserving, **table.data(), "states": states}


class _Table:
    """Writes labels as states, which refer to their trains and pending events by number."""

    def __init__(self, relaxation: ShuntingRelaxation) -> None:
        self._relaxation, yard = relaxation, relaxation.yard
        self._forms: dict[Form, int] = {}
        self._pending: dict[int, int] = {}
        self._resources = [("part", name) for name in yard.parts]
        self._resources += [("staff", name) for name, places in yard.places.items() for _ in places]

    def state(self, label: Label) -> tuple[object, ...]:
        clock, trains = label.clock, []
        uses = [
            *((("driver", ""), time) for time in label.drivers),
            *zip(self._resources, label.free, strict=True),
        ]
        for track, row in zip(self._relaxation.yard.tracks, label.rows, strict=True):
            for form, ready, prompt in row:
                times = (None if time >= NEVER else time for time in (*ready, *prompt))
                trains.append((track.name, self._forms.setdefault(form, len(self._forms)), *times))
        pending = self._pending.setdefault(label.pending, len(self._pending))
        busy = [(*resource, time) for resource, time in uses if time > clock]
        return pending, [_unit(unit) for unit in label.hidden], clock, label.cost, busy, trains

    def data(self) -> Evidence:
        relaxation = self._relaxation
        events = [relaxation.identity(event) for event in relaxation.events]
        return {
            "hides": relaxation.hides,
            "trains": [
                ([_unit(u) for u in f.units], f.mode.name.lower(), f.until, f.loose, f.came)
                for f in self._forms
            ],
            "pending": [[event for n, event in enumerate(events) if bits >> n & 1] for bits in self._pending],
        }


def _unit(unit: RelaxedUnit) -> tuple[object, ...]:
    return unit.type.name, *unit[1:]
