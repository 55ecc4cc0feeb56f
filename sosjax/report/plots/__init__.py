"""Figures. Each function takes an `ax` and returns a `Plot`."""
