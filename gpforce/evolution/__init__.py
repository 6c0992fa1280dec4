"""Evolve forces by genetic programming."""
