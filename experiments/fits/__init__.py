"""What residuals and past jobs are worth on fits: `python -m experiments.fits`."""
