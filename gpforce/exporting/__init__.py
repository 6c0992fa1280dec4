"""Simplify a force, and write it as Python, text, LaTeX or a plugin."""
