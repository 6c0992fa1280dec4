"""A solve, round any searcher. It needs only NumPy, and exported modules hold a copy of it.

scheduler.py    hand out any number of points, and take their values in any order
elite.py        the good points that its fillers step between
adapted.py      turn a searcher's offers into points that the objective may be given
picking.py      the rule by which `auto` picks a force
stages.py       the searchers that spend a budget, one after another
zooming.py      those that refine a first guess in very wide bounds
integers.py     keep integer variables moving
feasibility.py  score points by their constraints, with components.py and repair.py
started.py      a learned start, as a searcher
searchers.py    what all searchers have in common
record.py       the evaluations, from which the result is read
"""
