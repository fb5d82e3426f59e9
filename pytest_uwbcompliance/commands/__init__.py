"""What each command of `uwb-compliance` does."""
