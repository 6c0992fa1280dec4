"""Plan a run, drive it through its generations, and save it. Start at `driver.py`."""
