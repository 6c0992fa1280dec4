"""Measure the table of speeds, and write it to results.csv and docs/speed.md. Name parts to measure only those."""

import os
import sys
import time

for _variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[_variable] = "1"  # Before NumPy loads. Idle threads of linear algebra would count as processor time.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # An installed package has its bytecode.


def main(names: list[str]) -> None:
    from experiments.speed import commands, growth, own_time, peers, solves, table, toolbox, training, workers

    parts = {
        "paper": commands.default_run,
        "toolbox": toolbox.against_plain_deap,
        "scoring": solves.scoring_speed,
        "start": commands.start_up,
        "release": commands.against_the_release,
        "solves": solves.against_the_objective,
        "families": solves.gathering,
        "training": training.on_own_families,
        "cores": workers.two_cores,
        "cluster": workers.cluster,
        "minimize": own_time.against_cma,
        "peers": peers.against_peers,
        "growth": growth.tenfold,
    }
    if unknown := set(names) - parts.keys():
        sys.exit(f"unknown part {min(unknown)!r}. The parts are: {', '.join(parts)}")
    rows = {name: [row for row in table.read_results() if row["part"] == name] for name in parts}
    for name in names or parts:
        began = time.perf_counter()
        rows[name] = [row.stored(name) for row in parts[name]()]
        print(f"{name} took {time.perf_counter() - began:.0f} s", *map(table.line_of, rows[name]), sep="\n", flush=True)
        table.save([row for part in rows.values() for row in part])


if __name__ == "__main__":  # Dask's workers import this module again.
    main(sys.argv[1:])
