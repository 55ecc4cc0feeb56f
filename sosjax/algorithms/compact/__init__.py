"""Compact algorithms, which keep a probability model in place of a population."""
