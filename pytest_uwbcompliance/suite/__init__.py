"""The compliance checks, written as a user would write their own."""
