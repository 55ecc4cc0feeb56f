"""Optimising one function, with no study and no results file."""
