"""Show findings: as text, as LaTeX, as figures, and as one self-contained page."""
