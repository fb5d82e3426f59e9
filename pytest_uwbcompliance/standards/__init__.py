"""Limit files, the limits that they set for one device, and the decision rules."""

from .catalogue import known_standards, load_standard
from .limits import Band, DutyRule, Limits
from .standard import Standard

__all__ = ["Band", "DutyRule", "Limits", "Standard", "known_standards", "load_standard"]
