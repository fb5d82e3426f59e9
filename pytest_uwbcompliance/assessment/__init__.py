"""From a capture to findings: levels at the antenna, validity and each requirement."""
