"""A learned start, as it is stored and used. `gpforce.evolution.starts` learns it.

fitting.py     a start from solved instances, by regression.py, landmarks.py and shapes.py
describing.py  a start in sentences
text_form.py   a start as the JSON that a force carries
searching.py   a search that begins with a start, and leaves it where it does not apply
proposing.py   what a start holds, and the points that it proposes for an instance

The last two need only NumPy, since exported modules contain their source.
"""
