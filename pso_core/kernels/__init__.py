"""The compiled engine. Only the rest of `pso_core` reaches in here."""
