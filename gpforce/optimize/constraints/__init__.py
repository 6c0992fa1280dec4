"""Stated constraints: the values of their functions, and the repair of points that break them."""
