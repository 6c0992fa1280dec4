"""Learn a start for a user's family, and then evolve a force for it. Each part imports only those below it:

scheme.py          the whole run: the start, the force, and the test
gain.py            what the test shows, in figures and sentences
choosing.py        pick a form of start and its settings, on validation instances
learner.py         solve training instances of one size, and build each form of start from them
allowance.py       share out a cap on evaluations
jobs.py            the work done on one instance
scoring.py         compare solves that begin from a start
metering.py        count evaluations, and stop before the cap
regression.py, screening.py, landmarks.py, shapes.py    fit the parts of a start
solutions_file.py  read the solutions that a user already has

`gpforce.learned_start` stores and uses the result.
"""
