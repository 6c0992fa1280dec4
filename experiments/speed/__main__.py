"""Print the table of speeds. Name some of its parts to run only those."""

import sys

from experiments.speed import cluster, commands, kernels, peers

PARTS = {
    "default": commands.default_run,
    "scoring": kernels.scoring_speed,
    "interpreter": kernels.interpreter_cost,
    "general": commands.general_on_two_cores,
    "peers": lambda: [peers.compiled_rastrigin(), peers.one_point_a_call(), peers.vectorized()],
    "scaling": commands.scaling,
    "cluster": cluster.costs,
    "start": commands.start_up,
}

if __name__ == "__main__":  # Dask's workers import this module again.
    if unknown := set(sys.argv[1:]) - PARTS.keys():
        sys.exit(f"unknown part {min(unknown)!r}. The parts are: {', '.join(PARTS)}")
    print("| Work | Target | Measured | Behind it |\n| --- | --- | --- | --- |")
    for name in sys.argv[1:] or PARTS:
        for row in PARTS[name]():
            print(f"| {' | '.join(row)} |", flush=True)
