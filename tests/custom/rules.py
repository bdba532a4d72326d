"""Rules of several kinds, right and wrong."""

import runpy

import cpshunt
from tests.manual import ROOT

KeepApart = runpy.run_path(str(ROOT / "models" / "keep_apart.py"))["KeepApart"]
NightNoise = runpy.run_path(str(ROOT / "models" / "night_noise.py"))["NightNoise"]
FLEETS = cpshunt.read(ROOT / "instances" / "two-fleets.yaml")
THESIS = cpshunt.read(ROOT / "instances" / "thesis-example.yaml")
APART = KeepApart("EMU", "DMU")
NOISE = NightNoise("1", 23 * 3600, 30 * 3600, 2000)


class Visits(cpshunt.Rule):
    """At least so many stays are on the track. No part of a plan can tell whether that holds."""

    def __init__(self, track, least):
        self.track, self.least = track, least

    def constrain(self, model):
        model.cp.add(sum(stay.tracks.get(self.track, 0) for stay in model.stays) >= self.least)

    def judge(self, scenario, plan):
        if sum(stay.track == self.track for stay in cpshunt.stays(scenario, plan)) < self.least:
            yield self.violation(f"too few stays on {self.track}")


class Says(cpshunt.Rule):
    """Each method does what it is given."""

    def __init__(self, constrain=lambda model: None, judge=lambda plan: ()):
        self._constrain, self._judge = constrain, judge

    def constrain(self, model):
        return self._constrain(model)

    def judge(self, scenario, plan):
        return self._judge(plan)
