"""The descent that follows constraints, and a compiled solve that uses it.

sqp.py, quadratic_step.py, state.py   the descent, which users' problems and exported modules run too
memory.py                             one such descent, for Python to drive
solve.py, solve_kernel.py             a whole solve of a compiled problem, for evolution
"""
