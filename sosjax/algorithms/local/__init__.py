"""Algorithms that keep a single solution."""
