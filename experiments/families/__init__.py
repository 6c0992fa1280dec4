"""Evolve for each applied class as a family, beside the tuned control. See `__main__.py`."""
