"""The functions of the language. One file holds all that there is to know of a function, such as `exp`:

EXP          its declaration, which the parser, the type rules, the grammar and the exporters read
compute_exp  the kernel that fills `call.target` from the call's arguments
_exp         the same in plain NumPy, which exported modules copy with all that it refers to, unless NumPy has it

In NumPy, what differs between particles has one row for each, and all else has at most one axis. A function that
prepares something once in each step has a file of its own name, with `prepare_NAME`, `NAME_in_numpy` and a `State`.
"""
