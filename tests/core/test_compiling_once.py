"""Only what is needed is compiled, and processes that start together share one compilation."""

import os
import re
import subprocess
import sys

_PROGRAM = """
import numpy as np
from pso_core.problems.instance import Instance
Instance("sphere", np.ones(2), 5).values([[0, 0]])
"""


def test_one_compiles_and_the_others_load_its_result(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "NUMBA_DEBUG_CACHE": "1"}
    runs = [
        subprocess.Popen([sys.executable, "-c", _PROGRAM], env=env, stdout=subprocess.PIPE, text=True) for _ in range(3)
    ]
    events = re.findall(r"data (saved|loaded) .*evaluate_rows", "".join(run.communicate()[0] for run in runs))
    assert sorted(events) == ["loaded", "loaded", "saved"]


def test_a_force_needs_neither_other_terminals_nor_the_hand_designed_parts():
    program = "import gpforce; gpforce.minimize(sum, [(0, 1)], 'U*(x_q - x)', 30)"
    env = os.environ | {"NUMBA_DEBUG_CACHE": "1"}
    printed = subprocess.run([sys.executable, "-c", program], env=env, capture_output=True, text=True).stdout
    assert {*re.findall(r"data \w+ .*\.(compute_\w+|answer|_offer|_take)-", printed)} == {"compute_rank", "compute_x_q"}
