"""Take up a search where it was left. A searcher is never stored: its seed and the trials rebuild it."""
