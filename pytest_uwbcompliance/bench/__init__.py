"""The bench: its file, its RF path, and taking a valid capture."""
