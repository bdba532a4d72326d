"""Checks the settings that a user gives for CP-SAT."""

from __future__ import annotations

from collections.abc import Mapping

from google.protobuf import json_format, text_format
from ortools.sat import sat_parameters_pb2
from ortools.sat.python import cp_model_helper as sat

from cpshunt.errors import InputError
from cpshunt.wording import suggestion

_REFUSED = {
    "catch_sigint_signal": "it would take Ctrl-C away from Python",
    "repair_hint": "it can abort the process",
}


def as_text(settings: Mapping[str, object]) -> str:
    """The settings in protobuf's text format. Raises InputError unless CP-SAT takes them."""
    message = sat_parameters_pb2.SatParameters()
    names = message.DESCRIPTOR.fields_by_name
    for name, value in settings.items():
        if name not in names:
            raise InputError(f"CP-SAT has no parameter {name!r}{suggestion(name, names)}")
        if name in _REFUSED:
            raise InputError(f"CP-SAT's parameter {name} cannot be set: {_REFUSED[name]}")
        plain = list(value) if isinstance(value, tuple) else getattr(value, "name", value)  # an enum's name
        try:
            json_format.ParseDict({name: plain}, message)
        except json_format.ParseError as error:
            cause = str(error).partition("field: ")[2].rstrip(".")
            raise InputError(f"CP-SAT's parameter {name} cannot be {value!r}: {cause}") from None
    text = str(text_format.MessageToString(message))
    if fault := _objection(text):
        raise InputError(f"CP-SAT refuses its parameters: {fault}")
    return text


def _objection(text: str) -> str:
    """CP-SAT checks the ranges of its parameters only when it solves, so it gets an empty model."""
    settings, solver = sat.SatParameters(), sat.SolveWrapper()
    settings.merge_text_format("num_workers: 1 catch_sigint_signal: false")
    settings.merge_text_format(text)
    settings.log_search_progress = False
    solver.set_parameters(settings)
    response = solver.solve(sat.CpModelProto())  # type: ignore[no-untyped-call]
    return str(response.solution_info) if response.status == sat.CpSolverStatus.MODEL_INVALID else ""
