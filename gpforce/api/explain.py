"""`gpforce.explain`."""

import dataclasses
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gpforce.explaining.explanation import USUAL_PROBLEMS, Findings, explained
from gpforce.explaining.home import changed_file_caution, home_of, home_settings
from gpforce.parallel.opening import open_workers
from gpforce.problems.family import Family
from gpforce.registry.forces import load_force
from gpforce.reporting.evolution.explanation import explanation_text, write_explanation
from gpforce.storage.folder import new_folder
from pso_core.inputs.counts import read_count
from pso_core.inputs.errors import InputError, find_name


class Explanation(Findings):
    """What `explain` returns. Print it for the text that the command shows.

    `parts` has a row for each change, dearest first, with `place`, `change`, `whole_wins`, `low`, `high`, `verdict` and
    `force`. `shortest` is such a row for the force without all that can go together. `nearest` is the most alike
    shipped force, with `name`, `likeness` and `difference`. `shares` has each searcher's share of a typical solve, and
    `as_dict()` gives all that as plain data.

    Examples
    --------
    >>> explanation = explain("psolbdt", problems=50)
    >>> explanation.parts[0].change, explanation.parts[0].verdict
    ('without the term x after x_s*t', 'costs')
    """

    def __str__(self) -> str:
        return explanation_text(self)


def explain(
    force: Any,
    *,
    problem: Any = None,
    budget: int | None = None,
    problems: int | None = None,
    settings: Mapping[str, Any] | None = None,
    out: str | os.PathLike[str] | None = None,
    workers: int | None = None,
) -> Explanation:
    """Take out or simplify each part of a force in turn, and measure what that costs.

    The problems are those that it was evolved for, or else those of the preset `general`.

    Parameters
    ----------
    force
        A name, a run folder, a force file, a formula, or the result of `evolve`.
    problem, budget
        Your own family instead, as `FILE.py:NAME` or a function `make(rng)`, and the evaluations of a solve.
    problems
        How many to solve with each variant. By default 200, or as many of a family's as fit in half a minute.
    settings
        Other changes to the problems, as for `evolve`: `{"classes": "grid", "dimensions": 10}`.
    out
        A new folder, for a page with the figures. Without it no file is written.
    workers
        How many cores to use; by default all.

    Returns
    -------
    Explanation
        With `parts`, `shortest`, `nearest` and `shares`. Print it for a table.

    Examples
    --------
    >>> explain("U*(x_s - x) + U*(x_p - x) + 0*v", problems=20, budget=200).nearest.name
    'pso'
    """
    found, folder = load_force(force), None if out is None else Path(out)
    count = None if problems is None else read_count(problems, "problems", 2, 100_000)
    named = {"problem": problem and str(problem), "budget": budget}
    home = home_settings(
        force, found, {**(settings or {}), **{key: value for key, value in named.items() if value is not None}}
    )
    source = problem or getattr(home, "problem", "")
    if isinstance(source, str) and source.startswith("the function "):
        raise InputError(f"this run was started from Python with {source}. Give it again, as problem.")
    family = Family.load(source, home) if source else None  # type: ignore[arg-type]
    folder = folder and new_folder(folder)
    is_the_runs_own = not (problem or find_name("problem", settings or {}))
    caution = changed_file_caution(getattr(force, "folder", force), source) if is_the_runs_own else ""
    with open_workers(workers, python_objective=bool(family)) as pool:
        findings = explained(found, home_of(home, family), pool, USUAL_PROBLEMS, count)
    result = Explanation(**vars(dataclasses.replace(findings, caution=caution)))
    if folder:
        write_explanation(folder, result)
    return dataclasses.replace(result, folder=folder)
