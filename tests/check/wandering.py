"""Random plans, with scenarios made to fit them, and small changes to both.

    main line -- G -- W --+-- 1 --|                 +-- 5 --|-- second main line
                          +-- 2 --+-- V -- 4 -- U --+
                          +-- 3 --+                 +-- 6 --|

Track 3 has its A end on the right, and V is a double switch. Track 5 is a gateway where trains may park,
and track 6 has no wire.
"""

from attrs import evolve, fields

from cpshunt import (
    Arrival,
    Arrive,
    Couple,
    Depart,
    Departure,
    Facility,
    FinalTrain,
    InitialTrain,
    Junction,
    Move,
    Occupation,
    PassingTrain,
    Plan,
    Reverse,
    Scenario,
    Service,
    Side,
    Slot,
    Split,
    Task,
    Track,
    Unit,
    UnitType,
    Yard,
)
from cpshunt.passenger.check import check
from cpshunt.passenger.data.timing import driving_seconds
from cpshunt.passenger.replay import Replay

YARD = Yard(
    tracks=(
        Track(name="G", length=200, b="W", parking=False),
        Track(name="1", length=300, a="W"),
        Track(name="2", length=250, a="W", b="V"),
        Track(name="3", length=300, a="V", b="W"),
        Track(name="4", length=150, a="V", b="U", reversal=False),
        Track(name="5", length=250, a="U"),
        Track(name="6", length=200, a="U", electrified=False),
    ),
    junctions=(
        Junction(name="W", passages=(("G", "1"), ("G", "2"), ("G", "3"))),
        Junction(name="V", passages=(("2", "4"), ("3", "4")), switches=2),
        Junction(name="U", passages=(("4", "5"), ("4", "6"))),
    ),
    facilities=(Facility(name="platform", tasks=("clean",), tracks=("G", "1", "2"), hours=((500, 30_000),)),),
)
SHORT = UnitType(name="short", family="S", length=50, reverse_seconds=100, walk_seconds=50)
LONG = UnitType(name="long", family="S", length=75, reverse_seconds=70, split_seconds=90, couple_seconds=200)
DIESEL = evolve(SHORT, name="diesel", family="D", electric=False)
GATEWAYS = {"G": Side.A, "5": Side.B}


def beginning(rng):
    tracks = rng.choices("1236", k=2)
    initial = [InitialTrain(name=n, track=t, units=_units(rng, n)) for n, t in zip("pq", tracks, strict=True)]
    return _closed(Scenario(yard=YARD, start=0, end=50_000, initial=tuple(initial)), [], rng)


def valid(rng, steps):
    """A scenario, and a plan that the checker accepts."""
    while not check(*(current := beginning(rng))):
        pass
    for _ in range(steps):
        longer = extended(*current, rng)
        current = longer if check(*longer) else current
    return current


def extended(case, plan, rng):
    """The plan after one train has done a few more things, which may well break a rule."""
    actions = list(plan.actions)
    time = max(0, max((action.end for action in actions), default=0) + rng.choice([-400, -1, 0, 0, 1, 300]))
    standing = [train for row in _trains(case, actions).rows.values() for train in row]
    if len(standing) < rng.randrange(1, 6):
        name, track = f"t{len(actions)}", rng.choice("GG5")
        arrival = Arrival(name=name, time=time, track=track, side=GATEWAYS[track], units=_units(rng, name))
        case = evolve(case, arrivals=(*case.arrivals, arrival))
        units = tuple(unit.name for unit in arrival.units)
        actions.append(Arrive(start=time, end=time, units=units, track=track))
    else:
        units = rng.choice(standing).units
    for _ in range(4):
        action = _next_action(case, _trains(case, actions), units, time, rng)
        if action is None:
            break
        actions.append(action)
        time = action.end
        if isinstance(action, Depart):
            slots, side = _slots(case, action.units, rng), GATEWAYS[action.track]
            train = Departure(name=f"d{len(actions)}", time=time, track=action.track, side=side, slots=slots)
            case = evolve(case, departures=(*case.departures, train))
        if (action.path[-1] if isinstance(action, Move) else action.track) != "G" and rng.random() < 0.5:
            break
    return _closed(case, actions, rng)


def mutated(case, plan, rng):
    """The scenario or the plan, with one small change."""
    if rng.random() < 0.3:
        return _changed_scenario(case, rng), plan
    actions = list(plan.actions)
    index = rng.randrange(len(actions))
    action, other = actions[index], rng.choice(actions)
    step = rng.choice([-1, 1]) * rng.choice([1, 1, 50, 400, 3000])
    later = evolve(action, start=action.start + step, end=action.end + step)
    choices = [[], [later], [later], [action, later], [evolve(action, start=action.start + step)]]
    choices += [[evolve(action, end=action.end + step)]] * 2
    if isinstance(action, Move):
        choices += [[evolve(action, path=action.path[:cut])] for cut in (-1, -2)]
        choices += [[evolve(action, path=getattr(other, "path", action.path[::-1]))]]
        choices += [[evolve(action, units=other.units)], [evolve(action, track=other.track)]]
    elif isinstance(action, Split):
        units = rng.sample(action.units, len(action.units))
        choices += [[evolve(action, parts=(tuple(units[:1]), tuple(units[1:])))]]
    actions[index : index + 1] = rng.choice(choices)
    return case, Plan(actions=tuple(actions))


def obstructed(case, plan, rng):
    """The scenario with a closure or a passing train, which starts or ends close to some action."""
    action = rng.choice(plan.actions)
    part = rng.choice([action.track, *getattr(action, "path", ()), rng.choice("G123456WVU")])
    edge, seconds = rng.choice([action.start, action.end]) + rng.choice([-1, 0, 1]), rng.choice([1, 2, 200])
    start = rng.choice([edge, edge - seconds])
    use = Occupation(parts=(part,), start=start, end=start + seconds)
    if rng.random() < 0.5:
        return evolve(case, closures=(use,)), plan
    return evolve(case, passing=(PassingTrain(name="freight", uses=(use,)),)), plan


def _units(rng, name):
    kinds = rng.choice([[SHORT, LONG], [SHORT, LONG], [DIESEL]])
    clean = Task(name="clean", seconds=300, optional=True)
    count = rng.randrange(1, 4 if name.startswith("t") else 3)
    return tuple(Unit(name=f"{name}{x}", type=rng.choice(kinds), tasks=(clean,)) for x in "xyz"[:count])


def _trains(case, actions):
    trains = Replay(case)
    for action in actions:
        trains.apply(action)
    return trains


def _slots(case, names, rng):
    types = {unit.name: unit.type for unit in case.units}
    return tuple(Slot(type=types[name], unit=rng.choice([None, name])) for name in names)


def _closed(case, actions, rng):
    """Ask for the trains to end where they stand."""
    final = [
        FinalTrain(name=f"f{track}-{place}", track=track, slots=_slots(case, t.units, rng), position=place)
        for track, row in _trains(case, actions).rows.items()
        for place, t in enumerate(row)
    ]
    return evolve(case, final=tuple(final)), Plan(actions=tuple(actions))


def _next_action(case, trains, units, time, rng):
    if (train := trains.find(units)) is None:
        return None
    units, track = train.head_first, train.track
    leader = next(unit.type for unit in case.units if unit.name == units[0])

    def lasting(kind, seconds, units=units, **more):
        end = time + seconds + rng.choice([0, 0, 0, 40])
        return kind(start=time, end=end, units=units, track=track, **more)

    walk = sum(unit.type.walk_seconds for unit in case.units if unit.name in units)
    options = [lasting(Reverse, leader.reverse_seconds + walk)]
    if path := _path(track, train.facing or rng.choice(list(Side)), rng):
        options += [lasting(Move, driving_seconds(YARD, (track, *path)), path=path)] * 4
    if track in GATEWAYS and train.facing is not GATEWAYS[track].other:
        options += [Depart(start=time, end=time, units=units, track=track)] * 4
    if track in "G123":
        options.append(lasting(Service, 300 * len(units), task="clean", resource="platform"))
    if len(units) > 1:
        parts = rng.choice([(units[:1], units[1:]), tuple((unit,) for unit in units)])
        options.append(lasting(Split, (len(parts) - 1) * leader.split_seconds, parts=parts))
    if others := [other.units for other in trains.rows[track] if other is not train]:
        parts = (units, *rng.sample(others, rng.randint(1, len(others))))
        seconds = (len(parts) - 1) * leader.couple_seconds
        options += [lasting(Couple, seconds, units=sum(parts, ()), parts=parts)] * 2
    return rng.choice(options)


def _path(track, side, rng):
    path = ()
    while (switch := YARD.track(track).neighbour(side)) and (not path or rng.random() < 0.5):
        track = rng.choice([b if a == track else a for a, b in YARD.part(switch).passages if track in (a, b)])
        side = Side.B if YARD.track(track).a == switch else Side.A
        path += (switch, track)
    return path


def _changed_scenario(case, rng):
    step = rng.choice([-1, 1])
    changes = {
        "length": lambda metres: metres - rng.choice([0.01, 50, 100]),
        "hours": lambda _: ((rng.randrange(3000), rng.randrange(3000, 20_000)),),
        **dict.fromkeys(["parking", "reversal", "electrified"], lambda flag: not flag),
        **dict.fromkeys(["time", "position"], lambda number: number + 2 * step),
        "slots": lambda slots: slots[::-1],
        "units": lambda units: rng.choice([units[::-1], tuple(map(_demanding, units))]),
    }
    owner, key = rng.choice(
        [(case.yard, key) for key in ("tracks", "junctions", "facilities")]
        + [(case, key) for key in ("arrivals", "departures", "initial", "final") if getattr(case, key)]
    )
    things = list(getattr(owner, key))
    index = rng.randrange(len(things))
    name = rng.choice([field.name for field in fields(type(things[index])) if field.name in changes])
    things[index] = evolve(things[index], **{name: changes[name](getattr(things[index], name))})
    owner = evolve(owner, **{key: tuple(things)})
    return owner if isinstance(owner, Scenario) else evolve(case, yard=owner)


def _demanding(unit):
    return evolve(unit, tasks=tuple(evolve(task, optional=False) for task in unit.tasks))
