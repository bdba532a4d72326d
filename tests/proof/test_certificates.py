"""Every kind of argument is verified, and no certificate holds for a claim that is false."""

import copy
import json
from functools import reduce
from operator import getitem
from pathlib import Path

import attrs
import pytest
from attrs import evolve
from hypothesis import given
from hypothesis import strategies as st
from ortools.sat.python import cp_model

import cpshunt
from cpshunt import Crew, InputError
from cpshunt.engine.control import Control
from cpshunt.passenger.data.cost import tally
from cpshunt.passenger.data.rules import QuietHours
from cpshunt.passenger.proof import blocking, certificate
from cpshunt.passenger.proof.assumptions import EFFECTS
from cpshunt.passenger.proof.facts import Facts, name_of
from cpshunt.passenger.verify import problem, verify
from cpshunt.passenger.verify.closed_set import check_closed_set
from cpshunt.passenger.verify.document import Refused, checksum, fingerprint
from cpshunt.testing import planted_scenarios
from cpshunt.testing._changes import with_rules
from cpshunt.testing._scenarios import made_harder
from tests.check.site import CLEAN, YARD, arrival, departure, final, initial, scenario, yard_with
from tests.proof.test_exact import settle
from tests.proof.test_true_reasons import stabled
from tests.proof.test_working_rules import VISIT, busy, closed, platforms
from tests.solve.cases import IMPOSSIBLE, UNLIMITED, dead_ends, until
from tests.solve.test_properties import examples

SAMPLES = Path(__file__).parent / "samples"


def written(case, plan=None):
    return json.loads(certificate.certify(case, plan, Control(UNLIMITED)))


def outcome(case, document):
    """The verdict on a document that is sealed for this scenario, so that only its argument can fail."""
    document = {**document, "scenario": fingerprint(case)}
    return verify(case, json.dumps({**document, "checksum": checksum(document)}).encode()).outcome


def quiet(most):
    trains = arrival("a", 0), arrival("b", 600), arrival("c", 1200), departure("abc", 9000)
    return with_rules(scenario(*trains), quiet_hours=(QuietHours(start=0, end=3600, most_moves=most),))


def on_gateway(metres):
    return scenario(initial("ab", "1"), departure("ab", 900), yard=yard_with("G", length=metres))


def skilled(seconds):
    return busy(seconds, "acid", crews=(Crew(name="Ann", skills=("acid",)),))


def pair(gap):
    return scenario(initial("x", "1"), arrival("a", 900), departure("x", 900 + gap), final("a", "2"))


EDGES = {
    "too long": ("track", on_gateway(99.999), on_gateway(100)),
    "closed gateway": ("track", closed(VISIT, ("G", 749, 1200)), closed(VISIT, ("G", 750, 1200))),
    "not ready": ("slots", *(scenario(arrival("a", 0, (CLEAN,)), departure("a", t)) for t in (899, 900))),
    "closed way": ("slots", closed(VISIT, ("W", 900, 5911)), closed(VISIT, ("W", 900, 5850))),
    "hours": ("units", IMPOSSIBLE["hours"], evolve(IMPOSSIBLE["hours"], yard=dead_ends(200, tracks=("1",)))),
    "stub": (
        "units",
        *(with_rules(stabled("L", room), reach_back=True) for room in (99.999, 100)),
    ),
    "families": (
        "families",
        scenario(arrival("a", 0), arrival("x", 900), departure("ax", 5000)),
        scenario(arrival("ax", 0), departure("ax", 5000)),
    ),
    "full": ("room", *(closed(stabled("LMN", room, 500), ("2", 9000, 9001)) for room in (199.999, 200))),
    "work": ("workload", skilled(1367), skilled(1366)),
    "drivers": ("drivers", *(with_rules(platforms(4, stand), drivers=2) for stand in (149, 150))),
    "quiet": ("quiet", quiet(1), quiet(2)),
    "hidden units": ("states", pair(299), pair(300)),
}


@pytest.mark.parametrize("name", EDGES)
def test_each_argument_holds_up_to_its_edge_and_no_further(name):
    kind, impossible, just_possible = EDGES[name]
    document = written(impossible)
    assert document["argument"]["kind"] == kind
    assert outcome(impossible, document) == "holds"
    assert outcome(just_possible, document) == "refused"


@pytest.mark.parametrize("name", IMPOSSIBLE)
def test_each_basic_rule_has_a_certificate(name):
    assert outcome(IMPOSSIBLE[name], written(IMPOSSIBLE[name])) == "holds"


def test_other_trains_take_the_driver_from_the_trains_that_are_followed():
    def refuted(gap):
        """Each arrival takes the driver for 150 s, and so does the move of x."""
        others = [arrival(name, gap * i) for i, name in enumerate("abcd")]
        case = until(3 * gap + 150, initial("x", "4"), final("x", "3"), *others, yard=YARD)
        case = with_rules(case, units_may_remain=True)
        conflict = next(filter(None, blocking.between_others(Facts(case, Control(UNLIMITED)))), None)
        return case, conflict

    (case, conflict), (roomier, none) = refuted(299), refuted(300)
    assert none is None
    facts = Facts(case, Control(UNLIMITED))
    assert (
        "The one driver is also needed for arrivals" in conflict.argument.describe(facts, conflict.names).text
    )
    argument = json.loads(
        json.dumps(certificate._closed_set(conflict.argument.search(facts, conflict.names)))
    )
    document = {"cpshunt": "certificate", "version": 1, "claim": "infeasible", "argument": argument}
    assert outcome(case, document) == "holds"
    assert outcome(roomier, document) == "refused"
    assert (
        outcome(case, {**document, "argument": {**argument, "reserving": certificate._named([])}})
        == "refused"
    )


def test_a_closed_set_needs_every_state():
    case = IMPOSSIBLE["driver"]
    document = written(case)
    states = document["argument"]["states"]
    assert len(states) >= 3
    for index in range(len(states)):
        argument = {**document["argument"], "states": states[:index] + states[index + 1 :]}
        assert outcome(case, {**document, "argument": argument}) == "refused"


MAKE_WAY = until(
    4000,
    initial("x", "1"),
    initial("a", "1"),
    departure("a", 2000),
    final("x", "1"),
    yard=dead_ends(200, 200),
)


def test_an_optimum_needs_a_valid_plan_at_its_cost_and_a_closed_set():
    document = written(MAKE_WAY, settle(MAKE_WAY)[0][-1])
    assert (outcome(MAKE_WAY, document), document["cost"]) == ("holds", 5 * 750)
    short = {**document["plan"], "actions": document["plan"]["actions"][1:]}
    for change in ({"cost": 4 * 750}, {"plan": short}, {"claim": "infeasible"}):
        assert outcome(MAKE_WAY, {**document, **change}) == "refused"
    roomy = evolve(MAKE_WAY, yard=dead_ends(200, 200, gateway={"parking": True}))
    assert outcome(roomy, document) == "refused"


def test_a_model_vouches_for_nothing_and_can_be_solved_again(monkeypatch):
    monkeypatch.setattr(
        Facts, "params", evolve(Facts.params, pieces_for_all=0, pieces_for_pair=0, pieces_for_kinds=0)
    )
    case = closed(stabled("LMNa", 140, 140, 500), ("3", 9000, 9600))
    document, model = written(case), cp_model.CpModel()
    assert outcome(case, document) == "model_only"
    assert model.proto.parse_text_format(document["argument"]["model"])
    solver = cp_model.CpSolver()
    solver.parameters.num_workers, solver.parameters.catch_sigint_signal = 1, False
    assert solver.solve(model) == cp_model.INFEASIBLE


def test_an_optimum_falls_back_on_the_matching(monkeypatch):
    assert outcome(VISIT, written(VISIT, settle(VISIT)[0][-1])) == "holds"
    monkeypatch.setattr(certificate, "_states", lambda *search: None)
    assert certificate.certify(MAKE_WAY, settle(MAKE_WAY)[0][-1], Control(UNLIMITED)) is None
    assert outcome(VISIT, written(VISIT, settle(VISIT)[0][-1])) == "model_only"


def test_a_damaged_or_foreign_file_is_refused():
    case = pair(299)
    data = certificate.certify(case, None, Control(UNLIMITED))
    assert verify(case, data).outcome == "holds"
    damaged = [b"", b"[]", b"\xff\xfe", b"[" * 10**5, data[:-9], data.replace(b"cannot", b"can")]
    assert {verify(case, other).outcome for other in damaged} == {"refused"}
    assert "another scenario" in verify(pair(298), data).text


def places_in(value, path=()):
    yield path
    items = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, item in items:
        yield from places_in(item, (*path, key))


def altered(document, rng):
    document = copy.deepcopy(document)
    *path, key = rng.choice(list(places_in(document))[1:])
    holder = reduce(getitem, path, document)
    old = holder[key]
    near = (
        [old - 1, old + 1, old + 10**4, -old]
        if type(old) is int
        else [old * 2]
        if isinstance(old, list)
        else []
    )
    holder[key] = rng.choice([*near, *near, None, 0, 1.5, True, "", "G1", [], {}])
    return document


def test_no_certificate_whole_or_altered_contradicts_a_planted_plan():
    """The certificates are true ones for a harder scenario, or true bounds that are claimed to be higher."""
    tried = []

    @examples(40)
    @given(planted_scenarios(max_units=3, rules=True), st.randoms(use_true_random=True))
    def attack(case, rng):
        (possible, plan), harder = case, made_harder(rng, made_harder(rng, *case), case[1])
        facts = Facts(harder, Control(UNLIMITED))
        names = [name_of(train) for train in facts.trains]
        arguments = [{**certificate._named(names), **data} for data in certificate._sums(facts, names)][-4:]
        arguments += filter(None, [certificate._states(facts, names, pieces=1)])
        for argument in json.loads(json.dumps(arguments)):
            whole = {"cpshunt": "certificate", "version": 1, "claim": "infeasible", "argument": argument}
            for document in (whole, *(altered(whole, rng) for _ in range(5))):
                assert outcome(possible, document) != "holds"
            tried.append(argument["kind"])
        cost = tally(possible, plan).cost(possible.weights)
        if argument := certificate._states(facts, names, cost + 1, pieces=1):
            with pytest.raises(Refused):
                check_closed_set(problem.Problem(possible), json.loads(json.dumps(argument)), cost + 1)
            tried.append("bound")

    attack()
    assert min(tried.count("states"), tried.count("bound")) >= 4


def test_the_verifier_knows_every_field_of_a_scenario():
    """If this fails, allow for the new field in the verifier, or list it there if it only forbids more."""
    for kind in EFFECTS:
        fields = {field.name for field in attrs.fields(kind) if field.eq} - {"returns"}
        assert fields <= set(problem._KNOWN[kind.__name__].split())


def test_a_scenario_with_a_field_that_it_does_not_know_is_refused(monkeypatch):
    monkeypatch.setitem(problem._KNOWN, "Rules", "")
    assert outcome(pair(299), written(pair(299))) == "holds"
    with pytest.raises(InputError, match=r"sets Rules\.drivers"):
        verify(with_rules(pair(299), drivers=2), b"")


def test_units_that_return_get_no_certificate_and_none_is_verified():
    """The arguments take each name for one visit, so a unit that one departure names serves no other."""
    trains = arrival("a", 0), departure("a", 900, pinned=True), evolve(departure("a", 3000), name="again")
    for again in (arrival("a", 2000), evolve(arrival("", 2000), returns="out-a")):
        case = scenario(*trains, evolve(again, name="back"))
        assert certificate.certify(case, None, Control(UNLIMITED)) is None
        with pytest.raises(InputError, match="no certificate can be verified"):
            verify(case, b"")


@pytest.mark.parametrize("path", sorted(SAMPLES.glob("*/*.json")), ids=lambda path: path.stem)
def test_a_released_certificate_still_holds(path):
    expected = "model_only" if path.stem == "model" else "holds"
    assert verify(cpshunt.read(path.with_suffix(".yaml")), path.read_bytes()).outcome == expected
