"""Run any optimizer on any problem. Start at `solve/solve.py`.

Exported modules hold copies of `solve/`, `searchers/` and `constraints/`, so those need only NumPy.
"""
