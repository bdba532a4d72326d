"""Scenarios drawn from a traffic profile, and studies of how many units a yard can take."""

from cpshunt.study.draw import Traffic
from cpshunt.study.files.traffic import read_traffic

__all__ = ["Traffic", "read_traffic"]
