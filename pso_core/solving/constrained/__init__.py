"""A compiled solve of a problem whose simulation computes its constraints. Start at `solve_kernel.py`.

It is the compiled form of `steering.py`, `sqp.py` and `quadratic.py` in `gpforce/optimize/scheduling/`.
"""
