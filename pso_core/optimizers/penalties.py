"""Feasibility first, in one number: an infeasible point's score is above every value, and grows with its violation."""

INFEASIBLE = 1e100
"""An infeasible point scores at least this, and a feasible one less."""
LEAST_VIOLATION, MOST_VIOLATION = 1e-20, 1e25
"""A score is `INFEASIBLE` times the total violation over the first of these."""
TOLERANCE = 1e-8
"""How far from 0 a nonlinear equality may be, if its values reach 1 and are not huge."""
FAR = 1e100
"""Stands for an infinite margin wherever slopes are taken."""
