"""The verifier: it checks a certificate against a scenario, and uses no solver.

It shares only the data classes and the checker with the code that writes certificates, so that a mistake
there cannot hide itself. docs/certificates.md defines the format.
"""

from __future__ import annotations

import json
from enum import StrEnum
from typing import Any, NamedTuple

from attrs import fields_dict

from cpshunt.errors import InputError
from cpshunt.passenger.check import check
from cpshunt.passenger.data import plan as plans
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.scenario import Scenario
from cpshunt.passenger.data.visits import has_returns
from cpshunt.passenger.verify import counting
from cpshunt.passenger.verify.closed_set import check_closed_set
from cpshunt.passenger.verify.document import VERSION, Refused, checksum, fingerprint, require, shaped
from cpshunt.passenger.verify.problem import Problem, require_known_fields

ACTIONS: dict[str, type[plans.Action]] = {
    kind.__name__.lower(): kind
    for kind in (
        *(plans.Arrive, plans.Depart, plans.Move, plans.Reverse),
        *(plans.Shift, plans.Split, plans.Couple, plans.Service),
    )
}
_ACTION_FIELDS = {
    **dict.fromkeys(("start", "end"), int),
    **dict.fromkeys(("track", "task", "resource", "crew", "departure"), str),
    **{"units": [str], "path": [str], "parts": [[str]], "offset": float},
}


class Outcome(StrEnum):
    HOLDS = "holds"
    REFUSED = "refused"
    MODEL_ONLY = "model_only"
    """The file has a model for CP-SAT, which vouches for nothing."""


class Finding(NamedTuple):
    outcome: Outcome
    text: str


def verify(scenario: Scenario, data: bytes) -> Finding:
    """Judge the content of a certificate file. Raises InputError if the scenario has an unknown rule."""
    require_known_fields(scenario)
    if has_returns(scenario):
        raise InputError("no certificate can be verified for a scenario in which a unit arrives again")
    try:
        return _judge(scenario, _read(data))
    except Refused as refusal:
        return Finding(Outcome.REFUSED, f"The certificate does not hold: {refusal}.")


def _read(data: bytes) -> dict[str, Any]:
    try:
        document = json.loads(data)
    except (ValueError, RecursionError):
        raise Refused("the file is not JSON, or is cut short") from None
    require(
        isinstance(document, dict) and document.get("cpshunt") == "certificate", "the file is no certificate"
    )
    require(document.get("version") == VERSION, f"this release reads only version {VERSION} of the format")
    require(document.get("checksum") == checksum(document), "the file has changed since it was written")
    return dict(document)


def _judge(scenario: Scenario, document: dict[str, Any]) -> Finding:
    require(document.get("scenario") == fingerprint(scenario), "it is for another scenario, or other flags")
    claim, argument, cost = document.get("claim"), shaped(document.get("argument"), dict), None
    require(claim in ("infeasible", "optimal"), "it claims nothing that can be checked")
    if claim == "optimal":
        cost, plan = shaped(document.get("cost"), int), _plan(shaped(document.get("plan"), dict))
        require(check(scenario, plan).valid, "its plan is not valid")
        require(tally(scenario, plan).cost(scenario.weights) == cost, f"its plan does not cost {cost}")
    kind, problem = shaped(argument.get("kind"), str), Problem(scenario)
    if kind == "model":
        shaped(argument.get("model"), str)
        text = "Nothing is verified: the file has only a model, which can be solved again with CP-SAT."
        return Finding(Outcome.MODEL_ONLY, text)
    if kind == "states":
        text = check_closed_set(problem, argument, cost)
    else:
        require(kind in counting.ARGUMENTS, "its kind of argument is unknown")
        text = counting.ARGUMENTS[kind](problem, argument)
    verdict = "no plan exists" if cost is None else f"its plan is valid and costs {cost}, and none costs less"
    return Finding(Outcome.HOLDS, f"The certificate holds: {verdict}. {text}.")


def _plan(data: dict[str, Any]) -> plans.Plan:
    actions = []
    for name, fields in shaped(data.get("actions"), [(str, dict)]):
        known = name in ACTIONS and fields.keys() <= fields_dict(ACTIONS[name]).keys() & _ACTION_FIELDS.keys()
        require(known, "its plan has an unknown action")
        try:
            actions.append(ACTIONS[name](**{key: shaped(fields[key], _ACTION_FIELDS[key]) for key in fields}))
        except TypeError:
            raise Refused("its plan has an incomplete action") from None
        require(actions[-1].units, "its plan has an action without units")
    cancelled, delays = shaped(data.get("cancelled"), [str]), shaped(data.get("delays"), [(str, int)])
    return plans.Plan(actions=tuple(actions), cancelled=cancelled, delays=delays)
