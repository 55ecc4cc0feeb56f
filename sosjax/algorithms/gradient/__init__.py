"""Algorithms that follow a gradient, estimated or exact, with optax."""
