"""The tables that sum up all of a benchmark's problems. One that does not apply has no rows."""

import dataclasses
import math

from gpforce.benchmarking.analysis.analysis import Analysis
from gpforce.benchmarking.analysis.pairwise import Standing
from gpforce.benchmarking.analysis.verdict import MEASURES
from gpforce.reporting.common.table import Table, fixed, number, percent, with_interval
from gpforce.support.wording import counted

TEST_HEADERS = ("beaten in", "p", "verdict")


def cells_of_test(row: Standing) -> list[str]:
    return [with_interval(row.effect, row.effect_low, row.effect_high), number(row.p_holm, 2), row.verdict]


def explanation_of_test(against: str, units: str) -> str:
    return (
        f"'Beaten in' is the share of runs in which {against} does better on the same instance, with its 95% "
        f"interval. p is of the sign test across {units}, after Holm's correction."
    )


def units_text(analysis: Analysis) -> str:
    return counted(analysis.ranking.units, analysis.ranking.unit)


def _clip(analysis: Analysis) -> str:
    return "errors clipped to [{:g}, {:g}]".format(*analysis.study.clip)


def budget_text(analysis: Analysis) -> str:
    return f"{analysis.study.budgets[-1]:,} {analysis.study.budget_unit}"


def at_budget(table: Table, part: Analysis) -> Table:
    name, title = f"{table.name}-{part.study.budgets[-1]}", f"{table.title}, at {budget_text(part)}"
    return dataclasses.replace(table, name=name, title=title)


def ranking(analysis: Analysis) -> Table:
    ranking = analysis.ranking
    has_optimum = ranking.places[0].aocc is not None or ranking.places[0].success_rate is not None
    rows = []
    for place in ranking.places:
        by_optimum = [fixed(place.aocc, 3), percent(place.success_rate)] * has_optimum
        rows.append([place.algorithm, fixed(place.mean_rank, 2), *by_optimum, *cells_of_test(place)])
    note = explanation_of_test(ranking.against, units_text(analysis)) if len(rows) > 1 else ""
    if ranking.friedman_p is not None:
        note += f" Friedman's p = {ranking.friedman_p:.2g}."
    if ranking.places[0].aocc is not None:
        note += f" AOCC, the area over the convergence curve, has {_clip(analysis)}."
        note += f" Success is an error of at most {analysis.study.target:g}."
    headers = ["optimizer", "mean rank", *["AOCC", "success"] * has_optimum, *TEST_HEADERS]
    return Table("ranking", f"Ranking by {MEASURES[ranking.measure]}", headers, rows, note.strip())


def budgets(analysis: Analysis) -> Table:
    rankings = {budget: part.ranking for budget, part in analysis.by_budget.items()}
    has_aocc = analysis.ranking.places[0].aocc is not None
    rows = [
        [f"{budget:,}", place.algorithm, *[fixed(place.aocc, 3)] * has_aocc, *cells_of_test(place)]
        for budget, ranking in rankings.items()
        for place in ranking.places
    ]
    note = f"Budgets are in {analysis.study.budget_unit}. "
    note += explanation_of_test(analysis.study.reference or "the best at that budget", units_text(analysis))
    note += f" AOCC has {_clip(analysis)}." * has_aocc
    headers = ["budget", "optimizer", *["AOCC"] * has_aocc, *TEST_HEADERS]
    title = f"Ranking at each budget, by {MEASURES[analysis.ranking.measure]}"
    return Table("budgets", title, headers, rows, note, is_grouped=True)


def mean_aocc(analysis: Analysis) -> Table:
    means = [{place.algorithm: place.aocc for place in ranking.places} for ranking in analysis.aocc.values()]
    rows = [[p.algorithm, *(fixed(own[p.algorithm], 3) for own in means)] for p in analysis.ranking.places]
    return Table("mean_aocc", "Mean AOCC by dimension", ["optimizer", *(f"{size}-D" for size in analysis.aocc)], rows)


def aocc(analysis: Analysis) -> Table:
    """Left out where it would only repeat the ranking."""
    by_size = analysis.aocc if len(analysis.aocc) > 1 or analysis.ranking.measure != "aocc" else {}
    rows = [
        [f"{size}-D", place.algorithm, fixed(place.aocc, 3), *cells_of_test(place)]
        for size, ranking in by_size.items()
        for place in ranking.places
    ]
    units = next((f"the {ranking.unit} of that dimension" for ranking in by_size.values()), "")
    note = f"Higher is better; {_clip(analysis)}. "
    note += explanation_of_test(analysis.study.reference or "the best there", units)
    headers = ["size", "optimizer", "AOCC", *TEST_HEADERS]
    return Table("aocc", "Mean AOCC by dimension", headers, rows, note, is_grouped=True)


def by_problem(analysis: Analysis) -> Table:
    against = analysis.ranking.against
    others = [place.algorithm for place in analysis.ranking.places if place.algorithm != against]
    rows = [[name, *(percent(chances[other]) for other in others)] for name, chances in analysis.chances.items()]
    title, note = f"How often {against} does better, on each problem", "All its dimensions together; ties count half."
    return Table("by_problem", title, ["problem", *others], rows if others and len(rows) > 1 else [], note)


def reaching(analysis: Analysis) -> Table:
    against = analysis.ranking.against
    found = {
        (reach.algorithm, reach.rival): percent(reach.median_share) if reach.median_share < math.inf else "never"
        for reach in analysis.reaches
    }
    rows = [
        [name, found[against, name], found[name, against]]
        for name in (place.algorithm for place in analysis.ranking.places)
        if (against, name) in found and (name, against) in found
    ]
    headers = ["optimizer", f"{against} reaches its result after", f"it reaches the result of {against} after"]
    note = "The median run, as a share of the budget. 'Never' means that most runs did not get there."
    return Table("reaching", "Evaluations needed to reach the other's result", headers, rows, note)


def faults(analysis: Analysis) -> Table:
    rows = [[f.algorithm, f.kind, f"{f.runs:,} of {f.of_runs:,}", f.example] for f in analysis.faults]
    note = (
        "Such a run keeps the best value that it had found. A point outside the box is counted, and gets the value of "
        "the nearest point inside. A run with no feasible point or no finite value ranks after all others."
    )
    return Table("faults", "Faults", ["optimizer", "fault", "runs", "the first"], rows, note, is_grouped=True)
