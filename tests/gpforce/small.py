"""Runs small enough for tests."""

PAPER = {"population": 60, "generations": 6, "validation_problems": 20, "test_problems": 40}
GENERAL = {
    "preset": "general",
    "population": 12,
    "generations": 3,
    "swarm_generations": 1,
    "survivors": 3,
    "race": "2,4",
    "tuning_rounds": 1,
    "validation_problems": 4,
    "test_problems": 6,
    "dimensions": "2,3",
    "budget": 200,
}
OWN = {key: value for key, value in GENERAL.items() if key != "dimensions"} | {"budget": 40}
QUICK_FUNCTIONS = {"functions": ["exp", "if", "mean", "mirrored", "archive"]}
"""Without `downhill`, whose model takes most of the time of a long solve."""
STUDY = {"functions": "sphere,Griewangk", "dimensions": 3, "runs": 6, "budget": 500, "centre_bias": False}

FAMILY = """
import logging, os, signal, time
import numpy as np
import gpforce

def make(rng):
    centre, height = rng.uniform(-3, 3, 3), 10 ** rng.uniform(-3, 3)

    def bowl(x):
        {mischief}
        return height * float(np.sum((x - centre) ** 2))

    return gpforce.Problem(bowl, [(-4, 4)] * 3)
"""


def write_family(folder, mischief="pass", name="family.py"):
    """`mischief` is a line that runs in each evaluation."""
    (folder / name).write_text(FAMILY.format(mischief=mischief), encoding="utf-8")
    return f"{folder / name}:make"


def flags(settings):
    return [part for key, value in settings.items() for part in ("--set", f"{key}={value}")]
