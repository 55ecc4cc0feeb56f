"""Genetic algorithms and their relatives."""
