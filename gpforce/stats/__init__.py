"""The statistics that evolution and benchmarks share. Each part imports only those below it:

comparison.py  what "better than" means: the chance of ending lower, its interval and its test
paired.py      who won each pair of runs, how soon one reached the other's result, and Holm's correction
"""
