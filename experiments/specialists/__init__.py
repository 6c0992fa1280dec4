"""Evolve a force for each way of working, and measure it. See `__main__.py`."""
