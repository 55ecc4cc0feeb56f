"""Differential evolution and its adaptive descendants."""
