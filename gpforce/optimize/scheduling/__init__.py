"""A solve, round any searcher. It needs only NumPy, and exported modules hold a copy of it.

scheduler.py    hand out any number of points, and take their values in any order
elite.py        the good points that its fillers step between
adapted.py      turn a searcher's offers into points that the objective may be given
picking.py      the rule by which `auto` picks a force
planning.py     which searcher goes next
stages.py       begin those searchers, each with what is left of the budget
estimating.py   the point to return under noise
zooming.py      those that refine a first guess in very wide bounds
integers.py     keep integer variables moving
steering.py     what a force decides about constraints and noise, with sqp.py and quadratic.py
feasibility.py  score points by their constraints, with components.py and repair.py
started.py      a learned start, as a searcher
searchers.py    what all searchers have in common
record.py       the evaluations, from which the result is read
"""
