"""The results record, and everything drawn from it."""
