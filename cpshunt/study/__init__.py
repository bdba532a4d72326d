"""Scenarios drawn from a traffic profile, and studies of how many units a yard can take."""

from cpshunt.study.design import Study
from cpshunt.study.draw import Traffic
from cpshunt.study.findings import Findings
from cpshunt.study.formats.study import read_study
from cpshunt.study.formats.traffic import read_traffic
from cpshunt.study.running import run_study

__all__ = ["Findings", "Study", "Traffic", "read_study", "read_traffic", "run_study"]
