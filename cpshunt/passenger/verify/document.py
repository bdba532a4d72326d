"""What ties a certificate to its scenario, and the strict reading of its values."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import attrs

from cpshunt.passenger.data.scenario import Scenario

VERSION = 1


class Refused(Exception):
    """The certificate does not hold, for the reason given."""


def require(condition: object, reason: str) -> None:
    if not condition:
        raise Refused(reason)


def shaped(value: Any, shape: Any) -> Any:
    """The value, with tuples for lists, if it has this shape. Raises Refused if not.

    A shape is a type, `[shape]` for any number of those, a tuple of shapes, or `{type}` for that or null.
    """
    if isinstance(shape, list | tuple):
        require(type(value) is list and (isinstance(shape, list) or len(value) == len(shape)), _MALFORMED)
        return tuple(shaped(item, shape[0 if isinstance(shape, list) else n]) for n, item in enumerate(value))
    if isinstance(shape, set):
        return None if value is None else shaped(value, *shape)
    require(type(value) in ((int, float) if shape is float else (shape,)), _MALFORMED)
    require(shape not in (int, float) or (abs(value) < 2**63 and math.isfinite(value)), _MALFORMED)
    return value


_MALFORMED = "some of its data is missing, or of the wrong form"


def given_fields(thing: Any) -> dict[str, Any]:
    """The fields of a data class that matter and are not at their defaults, as one added later would be."""
    found = {}
    for field in attrs.fields(type(thing)):
        default = field.default.factory() if isinstance(field.default, attrs.Factory) else field.default  # type: ignore[arg-type]
        if field.eq and (value := getattr(thing, field.name)) != default:
            found[field.name] = value
    return found


def _plain(thing: Any) -> Any:
    if attrs.has(type(thing)):
        return {name: _plain(value) for name, value in given_fields(thing).items()}
    if isinstance(thing, tuple | list):
        return [_plain(item) for item in thing]
    return float(thing) if isinstance(thing, Real) else thing


def _digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, separators=(",", ":")).encode()).hexdigest()


def fingerprint(scenario: Scenario) -> str:
    return _digest(_plain(scenario))


def checksum(document: Mapping[str, object]) -> str:
    """It shows damage. It is no signature, and no argument relies on it."""
    return _digest({key: value for key, value in document.items() if key != "checksum"})
