"""One limit file per standard."""
