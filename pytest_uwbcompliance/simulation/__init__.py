"""Simulated signals, instruments and devices."""
