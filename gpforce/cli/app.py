"""The command line: its arguments and its exit codes. Longer commands have a file beside this one."""

import gc
import json
import logging
import os
import shlex
import signal
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

import gpforce
from gpforce.storage.text import read_changes
from gpforce.support.version import VERSION
from pso_core.inputs.counts import read_count
from pso_core.inputs.errors import InputError, RunError

app = typer.Typer(
    help="Evolve the force equation of a particle swarm, export it as Python, and benchmark it.\n\n"
    "FORCE is a name from 'gpforce list', a run folder, a force file, or the formula itself.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_FORMULA_MAY_START_WITH_MINUS = {"ignore_unknown_options": True}
"""So `main` handles -h: as an option, it would match any h in such a formula's settings."""


def _count(option: typer.CallbackParam, text: str | None) -> int | None:
    return None if text is None else read_count(text, option.opts[0], least=int(option.name == "max_evals"))


def _counted(explanation: str, metavar: str = "N") -> Any:
    """An option that takes a count as people type it, such as 1e4."""
    return typer.Option(metavar=metavar, help=explanation, parser=str, callback=_count)


Force = Annotated[str, typer.Argument(metavar="FORCE", help="A name, a run folder, a force file or a formula.")]
_CHANGES_HELP = "Change a setting; repeatable. 'gpforce list --settings' names the keys."
Changes = Annotated[list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help=_CHANGES_HELP)]
Seed = Annotated[int | None, _counted("One seed gives one result.")]
Workers = Annotated[int | None, _counted("How many cores to use; by default all.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The folder to write. It is never overwritten.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on with the work in --out.")]
Problem = Annotated[str | None, typer.Option(metavar="FILE.py:NAME", help="Your own family of problems.")]
BatchSize = Annotated[int | None, _counted("Evaluate in rounds of N points.")]
Budget = Annotated[int | None, _counted("Evaluations for each run of an optimizer.", "EVALS")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Details = Annotated[bool, typer.Option("--verbose", help="Also print each problem's results.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(VERSION)
        raise typer.Exit


@app.callback()
def _common(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    pass


@app.command()
def evolve(
    config: Annotated[Path | None, typer.Argument(metavar="[CONFIG.toml]", help="A file of settings.")] = None,
    preset: Annotated[str | None, typer.Option(metavar="NAME", help="'paper', or 'general' for real use.")] = None,
    changes: Changes = None,
    seed: Seed = None,
    workers: Workers = None,
    out: Out = None,
    resume: Resume = False,
    time_limit: Annotated[float | None, typer.Option(metavar="SECONDS", help="End with the best so far.")] = None,
    problem: Problem = None,
    budget: Budget = None,
    max_evals: Annotated[int | None, _counted("Call your objective at most N times.")] = None,
    solutions: Annotated[Path | None, typer.Option(metavar="FILE.csv", help="Solutions from past work.")] = None,
    batch_size: BatchSize = None,
    seeds: Annotated[int | None, _counted("Repeat with N seeds, for one verdict.")] = None,
    control: Annotated[str | None, typer.Option(metavar="tuned,random", help="Also run these controls.")] = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Evolve a force; by default, with the paper's settings."""
    given = dict(locals())
    from gpforce.cli import evolve

    evolve.run(settings=read_changes(given.pop("changes") or []), **given)


@app.command(context_settings=_FORMULA_MAY_START_WITH_MINUS)
def show(force: Force, as_json: Json = False) -> None:
    """Describe a force: its formula, symbols, settings and source."""
    from gpforce.cli import show

    show.run(force, as_json)


@app.command(context_settings=_FORMULA_MAY_START_WITH_MINUS)
def explain(
    force: Force,
    problem: Problem = None,
    budget: Budget = None,
    problems: Annotated[int | None, _counted("Solve N problems with each variant.")] = None,
    changes: Changes = None,
    workers: Workers = None,
    out: Out = None,
    as_json: Json = False,
) -> None:
    """Measure what each part of a force is worth, and draw a solve."""
    from gpforce.cli.resuming import default_folder
    from gpforce.reporting.common.page import REPORT

    options: dict[str, Any] = {"budget": budget, "problems": problems, "workers": workers}
    folder = out or default_folder(Path("results/explanation"), resume=False)
    explanation = gpforce.explain(force, out=folder, problem=problem, settings=read_changes(changes or []), **options)
    print(json.dumps(explanation.as_dict()) if as_json else f"{explanation}\n\nFor the figures, open {folder / REPORT}")


@app.command(context_settings=_FORMULA_MAY_START_WITH_MINUS)
def export(
    force: Force,
    to: Annotated[str, typer.Option(metavar="KIND", help="python, function, text, latex or plugin.")] = "python",
    output: Annotated[Path | None, typer.Option("-o", "--output", metavar="FILE", help="By default, print it.")] = None,
) -> None:
    """Write a force as a Python optimizer or function, as text or LaTeX, or as a plugin."""
    text = gpforce.export(force, to, output)
    print(f"Wrote {output}\n" if output else text, end="", file=sys.stderr if output else sys.stdout)


@app.command()
def benchmark(
    arguments: Annotated[
        list[str] | None,
        typer.Argument(metavar="STUDY.toml | OPTIMIZER...", help="A study; names, forces, FILE.py:NAME."),
    ] = None,
    suite: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="applied, constrained, synthetic, bbob, cec2022, shifted, rotated or classic."
        ),
    ] = None,
    problem: Problem = None,
    budget: Annotated[str | None, typer.Option(metavar="EVALS", help="Evaluations for each run; or 200,5000.")] = None,
    changes: Changes = None,
    seed: Seed = None,
    workers: Workers = None,
    out: Out = None,
    resume: Resume = False,
    scheduler: Scheduler = None,
    as_json: Json = False,
    verbose: Details = False,
    batch_size: BatchSize = None,
) -> None:
    """Compare optimizers, with statistics and a report."""
    given = dict(locals())
    from gpforce.cli.resuming import default_folder, working_in

    options = {key: given[key] for key in ("suite", "problem", "seed", "workers", "resume", "scheduler", "batch_size")}
    options["budget"] = budget if budget is None or "," in budget else read_count(budget, "--budget")
    folder, settings = out or default_folder(Path("results/benchmark"), resume), read_changes(changes or [])
    with working_in(folder, f"To go on, repeat the command with: --resume --out {shlex.quote(str(folder))}"):
        result = gpforce.benchmark(arguments or [], settings=settings, out=folder, progress=True, **options)
    saved = f"Saved in {folder}. Open {folder / 'report.html'}"
    print(json.dumps(result.as_dict()) if as_json else f"{result.text(verbose)}\n\n{saved}")


@app.command()
def report(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A benchmark's or a run's folder.")],
    verbose: Details = False,
    reference: Annotated[str | None, typer.Option(metavar="NAME", help="Test the others against this one.")] = None,
    measure: Annotated[str | None, typer.Option(metavar="error|aocc|distance", help="Rank by this.")] = None,
    only: Annotated[list[str] | None, typer.Option(metavar="NAME,...", help="Keep only these optimizers.")] = None,
    out: Out = None,
    workers: Workers = None,
) -> None:
    """Build the HTML report of a benchmark or an evolution run, or analyse a benchmark anew."""
    from gpforce.cli import report

    report.run(folder, verbose, reference, measure, only or [], out, workers)


@app.command("list")
def list_names(
    verbose: Annotated[bool, typer.Option("--verbose", help="Add formulas, descriptions and sources.")] = False,
    settings: Annotated[bool, typer.Option("--settings", help="List the keys of --set instead.")] = False,
) -> None:
    """List the forces, optimizers and test functions, or the settings."""
    from gpforce.cli import listing

    if settings:
        listing.print_settings()
    else:
        listing.run(verbose)


def main() -> None:
    from gpforce.support.console import TerminalLog, allow_any_encoding, print_message

    # Every core already has a worker; linear algebra threads would only fight them.
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    gc.set_threshold(500_000)  # Start-up makes many objects and little garbage.
    allow_any_encoding()
    for package in ("gpforce", "pso_core"):
        logging.getLogger(package).setLevel(logging.INFO)
        logging.getLogger(package).addHandler(TerminalLog(logging.INFO))
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A batch system's time limit is as good as Ctrl-C.
    try:
        app(["--help" if word == "-h" else word for word in sys.argv[1:]], prog_name="gpforce")
    except (InputError, RunError) as error:
        print_message(f"gpforce: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except OSError as error:
        print_message(f"gpforce: {error.filename or 'error'}: {error.strerror or error}")
        sys.exit(1)
    finally:
        gc.freeze()  # Spares the interpreter a last, slow sweep of numba's objects.
