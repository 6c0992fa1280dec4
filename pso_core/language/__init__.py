"""Force formulas: their symbols, their form in memory, and their text."""
