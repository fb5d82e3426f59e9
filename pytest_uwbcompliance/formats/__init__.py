"""Capture files: reading what an instrument or a script saved, and keeping our own."""

from .kept import write_capture
from .protocol import Reader, Recording
from .reading import read_waveform

__all__ = ["Reader", "Recording", "read_waveform", "write_capture"]
