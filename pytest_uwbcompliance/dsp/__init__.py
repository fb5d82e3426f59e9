"""Measurement on samples. Nothing here knows of files, instruments or limits."""
