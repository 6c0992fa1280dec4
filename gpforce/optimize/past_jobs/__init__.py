"""A folder of past jobs, which a search learns from and adds its own to."""
