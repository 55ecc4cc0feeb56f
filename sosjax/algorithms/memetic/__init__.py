"""Memetic algorithms, written with the combinators."""
