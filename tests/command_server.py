"""Run `gpforce` commands in forks of a process that has imported the libraries, which is most of a short command."""

import gc
import importlib
import json
import os
import runpy
import signal
import sys

PRELOADED = (
    *("gpforce.cli.app", "gpforce.cli.benchmark", "gpforce.cli.evolve", "gpforce.api.explain", "gpforce.api.export"),
    *("gpforce.cli.report", "gpforce.cli.show", "gpforce.evolution.run.driver", "gpforce.evolution.run.figures"),
    *("scipy.optimize", "scipy.stats"),
)
SECONDS = 300


def become_command(arguments, cwd, environment, outputs):
    os.chdir(cwd)
    os.environ.clear()
    os.environ.update(environment)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    for stream, path in enumerate(outputs, 1):
        os.dup2(os.open(path, os.O_WRONLY), stream)
    sys.argv[1:], sys.path[0] = arguments, cwd
    signal.alarm(SECONDS)
    runpy.run_module("gpforce", run_name="__main__", alter_sys=True)
    sys.exit()


if __name__ == "__main__":
    gc.disable()
    for name in PRELOADED:
        importlib.import_module(name)
    for line in sys.argv[1:]:  # Work whose compiled code the commands then need not load.
        exec(line)
    gc.freeze()
    gc.enable()
    for request in sys.stdin:
        if not (child := os.fork()):
            become_command(*json.loads(request))
        print(child, flush=True)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
