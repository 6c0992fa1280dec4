"""Searchers propose positions in a box, and are told their scores. Start at `searcher.py`."""
