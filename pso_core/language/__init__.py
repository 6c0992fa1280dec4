"""The language of forces. Each part imports only those below it:

invariance.py             whether a program follows a shift or a scaling of the problem
units.py, shapes.py       its types: position, vector or number; for each particle or coordinate
schedule.py               the order in which its formulas are computed
expansion.py              the calls of its own functions, written out
program_text.py           its text
program.py                a formula with its definitions and memories
parser.py, printer.py     the text of one formula; `lexer.py` cuts it into words
expression.py             one formula in memory; `constants.py` folds its arithmetic
symbols.py                all that a formula can name, with `terminals.py` and `functions.py`
"""
