"""Run one optimizer on one problem, which is called a solve.

stepwise.py     a solve on values that Python supplies
solve.py        a solve on a compiled problem
series.py       many such solves by one force, for evolution
constrained/    a solve on a compiled problem with constraints
paper_trial.py  score many forces as the force paper does
*_kernel.py     the compiled side of those four, and of a solve that calls a user's objective directly
lowering.py     turn a force into the engine's statements
layout.py       lay a swarm out in memory
box.py          map an optimizer's cube to the user's box, and back
recorder.py     keep the record of a solve
outcome.py      what a solve aims at, and what it achieved
"""
