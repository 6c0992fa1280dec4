"""The terminals of the language. One file holds all that there is to know of a terminal, such as `x_c`:

X_C           its declaration, which the parser, the grammar and the exporters read
compute_x_c   the kernel that fills its array, `swarm.x_c`
x_c_in_numpy  the same in plain NumPy, which exported modules copy with all that it refers to

Terminals that differ only in a detail share these two, which then have the file's name: see `progress.py`. One that
keeps a struct from step to step has a file of its own name, with that `State`.
"""
