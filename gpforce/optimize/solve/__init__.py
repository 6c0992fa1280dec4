"""The one loop of a search, round any searcher, and its ledger of trials. Start at `solve.py`."""
