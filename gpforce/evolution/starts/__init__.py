"""Learn a start for a user's family, and then evolve a force for it. Each part imports only those below it:

cross_validation.py  the same for few instances
scheme.py          the whole run: the start, the force, and the test
split.py           tell instances apart, and keep those of the test out of training
gain.py            what the test shows, in figures and sentences
choosing.py        pick a form of start and its settings, on validation instances
learner.py         solve training instances of one size, and build each form of start from them
allowance.py       share out a cap on evaluations
jobs.py            the work done on one instance
scoring.py         compare solves that begin from a start
metering.py        count evaluations, and stop before the cap
screening.py       fit a model of the values at many points
solutions_file.py  read the solutions that a user already has, by solution_cells.py and solution_logs.py

`gpforce.learned_start` fits the other parts of a start, and stores and uses it.
"""
