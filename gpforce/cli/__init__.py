"""The command line. `app.py` declares the arguments, and loads a command's work only when it is called."""

from gpforce.cli.app import main

__all__ = ["main"]
