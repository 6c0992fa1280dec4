"""Optimizers from outside the engine, held to the same budget. Each part imports only those below it:

user_solve.py      one run of a user's optimizer, in a process of its own
user_optimizer.py  a user's optimizer, from a file or a function
optimizers.py      the rivals and the controls by name
rivals/            one file for each library or purpose
searchers/         the controls
base.py            what an external optimizer is, and what it is given
threaded.py        turn a library's search into a generator
"""
