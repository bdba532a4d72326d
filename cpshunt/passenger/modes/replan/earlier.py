"""What the earlier plan means for each train of the model: what it did, and how much of that is frozen."""

from __future__ import annotations

from collections.abc import Sequence

from attrs import evolve

from cpshunt.passenger.data.plan import Action, Arrive, Plan, Service, Shift
from cpshunt.passenger.instance import Instance
from cpshunt.passenger.instance.trains import Block, Inbound, Outbound, Passer, Target, Train
from cpshunt.passenger.modes.replan.course import Course, read_courses
from cpshunt.passenger.modes.replan.past import Past


def served(plan: Plan) -> set[tuple[str, str]]:
    """Each unit with each task that it gets, in whatever train."""
    return {(unit, a.task) for a in plan.actions if isinstance(a, Service) for unit in a.units}


class Earlier:
    """A frozen course that is `complete` leaves its train nothing more to do."""

    def __init__(self, instance: Instance, past: Past) -> None:
        self.instance, self.past = instance, past
        self.courses = read_courses(instance, past)
        self._frozen = {train: self._freeze(train, course) for train, course in self.courses.items()}
        self._planned = {unit for course in self.courses.values() if course.sink for unit in course.units}
        self._served = served(past.earlier)
        joints = (action for course in self._frozen.values() for action in course.joint)
        self.joints = tuple(dict.fromkeys(joints))
        """A split or coupling in several steps is frozen as a whole."""

    @property
    def unread(self) -> list[Action]:
        """Frozen actions that the model cannot express."""
        read = {action for course in self.courses.values() for action in course.actions}
        return [a for a in self.past.actions if a not in read and not isinstance(a, Arrive | Shift)]

    def course(self, train: Train) -> Course | None:
        return self._look_up(self.courses, train)

    def frozen(self, train: Train) -> Course | None:
        return self._look_up(self._frozen, train)

    def free_from(self, train: Train) -> int:
        course = self.frozen(train)
        return self.past.free_from(course.units if course else [unit.name for unit in train.units])

    def allows(self, block: Block, target: Target) -> bool:
        """Whether the frozen splits, couplings and departures leave the block this target."""
        whole = self._frozen.get(self._whole(block)) or self._frozen.get(self.instance.inbound[block.source])
        if whole and (whole.complete or whole.sink) and block not in self.courses:
            return False
        if (course := self._frozen.get(block)) and course.sink:
            return course.ends_in(target.sink)
        joined = self._frozen.get(self.instance.outbound[target.sink]) if block.is_coupled(target) else None
        return not (joined and joined.joint)

    def given_up(self, train: Train) -> set[str]:
        """Tasks that the earlier plan left undone. Doing them now would be a change for gain alone."""
        return {
            job.task
            for job in train.jobs
            if self.instance.price_undone(job) is not None
            and all(
                unit.name in self._planned and (unit.name, job.task) not in self._served
                for unit in train.units
                if any(task.name == job.task for task in unit.tasks)
            )
        }

    def delays(self, plan: Plan) -> dict[Passer, int]:
        """Those of a plan, as far as the scenario and the past still allow them."""
        delays, found = dict(plan.delays), {}
        for name, train in self.instance.passers.items():
            least, most = self.past.delays_open_to(train.passing)
            found[train] = min(most, max(least, delays.get(name, 0)))
        return {train: seconds for train, seconds in found.items() if seconds}

    def same_targets(self, block: Block, targets: Sequence[Target]) -> list[Target]:
        course = self.courses.get(block)
        return [target for target in targets if course and course.ends_in(target.sink)]

    def _whole(self, train: Block | Inbound) -> Block:
        return next(block for block in self.instance.blocks[train.source] if not block.is_cut)

    def _look_up(self, courses: dict[Train, Course], train: Train) -> Course | None:
        """A train that is now to be split, or no longer, begins as it did."""
        if train in courses or not isinstance(train, Block | Inbound):
            return courses.get(train)
        if isinstance(train, Block) and train.is_cut:
            return None
        twin = courses.get(self.instance.inbound[train.source]) or courses.get(self._whole(train))
        return twin and evolve(twin, joint=(), sink=None, depart=None, complete=False)

    def _freeze(self, train: Train, course: Course) -> Course:
        past = self.past
        pinned = not past.pinned.isdisjoint(course.units)
        drives = tuple(drive for drive in course.drives if pinned or past.has_begun(drive.start))
        stays = tuple(tuple(filter(past.holds, stay)) for stay in course.stays[: len(drives) + 1])
        joint = course.joint if any(map(past.holds, course.joint)) else ()
        depart = course.depart if course.depart and past.holds(course.depart) else None
        ending = self._ending(train, course)
        bound = pinned or any(map(past.holds, ending)) or (isinstance(train, Outbound) and bool(joint))
        over = pinned or (bool(ending) and past.has_begun(ending[0].start))
        return evolve(
            course,
            drives=drives,
            stays=stays,
            joint=joint,
            depart=depart,
            sink=course.sink if bound else None,
            complete=course.complete and over,
        )

    def _ending(self, train: Train, course: Course) -> Sequence[Action]:
        """The split, coupling or departure that ends the train."""
        if isinstance(train, Inbound):
            return course.joint
        if isinstance(train, Block) and course.sink and len(course.sink.slots) > len(train.units):
            return self.courses[self.instance.outbound[course.sink]].joint
        return [course.depart] if course.depart else []
