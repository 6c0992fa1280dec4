"""The constants of descents that follow constraints, which their compiled and their NumPy form share."""

SQP_SPACING, FIRST_STEP, INSIDE = 1e-7, 0.5, 1e-11
"""As shares of the box: of the differences, of a first free step, and of the margin that inequalities are given."""
MOST_BACKTRACKS, MOST_PULLS = 6, 5
SETTLED, NEAR = 1e-10, 1e-2
"""A descent ends when a step promises less than the first share of the objective's scale. Below the second, it
spends evaluations on being feasible."""
SQP_HOPE = 20.0
"""It is given up once it would not reach the best feasible value in this many iterations at its present pace."""
STEP_RIDGE = 1e-12
"""Lets constraints repeat or contradict each other."""
ELASTIC = 1e4
"""The most that a constraint's multiplier may be, beside the other terms. Beyond that the constraint gives way."""
