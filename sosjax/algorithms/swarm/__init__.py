"""Swarm algorithms."""
