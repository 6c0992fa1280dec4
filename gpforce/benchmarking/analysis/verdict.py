"""The analysis in plain words."""

import collections
import statistics
from collections.abc import Mapping, Sequence

from gpforce.benchmarking.analysis.centre_bias import Bias
from gpforce.benchmarking.analysis.faults import Fault
from gpforce.benchmarking.analysis.pairwise import BETTER, TOO_FEW, UNCLEAR, WORSE
from gpforce.benchmarking.analysis.ranking import Place, Ranking
from gpforce.benchmarking.analysis.replication import NEAR, NO, WEAK, YES, Cell
from gpforce.benchmarking.analysis.samples import Sample
from gpforce.benchmarking.analysis.summaries import decided_by_one_run
from gpforce.benchmarking.study.settings import Study
from gpforce.external.user_solve import SKIPPED
from gpforce.support.wording import counted, joined

MEASURES = {"aocc": "AOCC", "error": "final error", "best_value": "final value", "distance": "distance to the optimum"}

_UNEQUAL = 1.05
"""Budgets may differ by less than this factor, as when an optimizer finishes its generation."""

_VERBS = {
    WORSE: "beats",
    UNCLEAR: "cannot be told from",
    TOO_FEW: "has too few runs to be told from",
    BETTER: "loses to",
}

_KINDS = {
    "shifted": "textbook functions that are shifted but not rotated, so that most can be solved one variable at a "
    "time. Try --suite applied or bbob too",
    "rotated": "textbook functions that are shifted and rotated",
    "classic": "textbook functions, most with their optimum at the centre of the box",
    "synthetic": "artificial problems of the kinds that the preset general trains on",
    "applied": "applied problems like these",
    "constrained": "constrained designs like these",
    "bbob": "artificial functions like BBOB's",
    "cec2022": "artificial functions like those of CEC 2022",
}


def _names(items: Sequence[Place | Bias]) -> str:
    return joined(item.algorithm for item in items)


def _p_text(places: Sequence[Place]) -> str:
    return f"p {'=' if len(places) == 1 else '<='} {max(place.p_holm or 0 for place in places):.2g}"


def _with_verdict(ranking: Ranking, verdict: str) -> list[Place]:
    return [place for place in ranking.places if place.verdict == verdict]


def _is_clear(ranking: Ranking) -> bool:
    first, *rest = ranking.places
    return first.algorithm == ranking.against and all(place.verdict == WORSE for place in rest)


def _is_tied(ranking: Ranking) -> bool:
    first, second, *_ = ranking.places
    return first.mean_rank == second.mean_rank and {first.effect, second.effect} <= {None, 0.5}


def winner_sentences(ranking: Ranking, problems: int) -> list[str]:
    """The first says who won."""
    first, *rest = ranking.places
    if not rest:
        return [f"There is only {first.algorithm}, so there is no winner to name."]
    worse, better, unclear = (_with_verdict(ranking, verdict) for verdict in (WORSE, BETTER, UNCLEAR))
    basis = f"by {MEASURES[ranking.measure]} on {counted(problems, 'problems')}"
    if _is_tied(ranking):
        sentences = [f"No winner: {_names(ranking.places[:2])} are tied {basis}."]
    elif first.algorithm != ranking.against:
        sentences = [f"{first.algorithm} ranks first {basis}."]
    elif _is_clear(ranking):
        sentences = [f"{first.algorithm} wins, {basis}."]
    else:
        sentences = [f"No clear winner: {first.algorithm} ranks first {basis}."]
    name = ranking.against
    if worse:
        whom = "all the others" if len(worse) == len(rest) > 2 else _names(worse)
        sentences.append(f"{name} beats {whom} ({_p_text(worse)} after Holm's correction).")
    if better:
        sentences.append(f"{name} loses to {_names(better)} ({_p_text(better)} after Holm's correction).")
    if unclear:
        units = ("This " if ranking.units == 1 else "These ") + counted(ranking.units, ranking.unit)
        sentences.append(f"{units} cannot tell {name} from {_names(unclear)} at the 5% level.")
    if _with_verdict(ranking, TOO_FEW):
        sentences.append(f"There are too few {ranking.unit} to tell: even winning all {ranking.units} could be luck.")
    return sentences


def budget_sentences(rankings: Mapping[int, Ranking], unit: str) -> list[str]:
    """The first says who ranks first at each budget, and the others how sure that is."""
    firsts = collections.defaultdict(list)
    sentences = []
    for budget, ranking in rankings.items():
        firsts[ranking.places[0].algorithm].append(f"{budget:,}")
        groups = {words: _with_verdict(ranking, verdict) for verdict, words in _VERBS.items()}
        if clauses := [f"{words} {_names(places)}" for words, places in groups.items() if places]:
            sentences.append(f"At {budget:,}, {ranking.against} {'; '.join(clauses)}.")
    (name, budgets), *others = firsts.items()
    rest = "".join(f"; {other} at {joined(its_budgets)}" for other, its_budgets in others)
    return [f"{name} ranks first at {joined(budgets)} {unit}{rest}.", *sentences]


def scope_sentences(ranking: Ranking, problems: int, study: Study) -> list[str]:
    """Which problems the verdict speaks for."""
    if len(ranking.places) < 2:
        return []
    if study.problem:
        return [f"This speaks for instances of {study.problem}."]
    if ranking.unit == "runs":
        these = "this one problem" if problems == 1 else f"these {problems} problems"
        return [f"This speaks for {these} only: the test counts runs, since the problems are too few."]
    kind = _KINDS.get(study.suite or ("shifted" if study.optimizers and not study.problems else ""))
    return [f"This speaks for {kind or 'problems like these'}."]


def unequal_budget_sentences(samples: Sequence[Sample]) -> list[str]:
    """Results from elsewhere may not have had one budget. A run that reached the target may stop when it likes."""
    for sample in samples:
        spent = {}
        for name, runs in zip(sample.optimizers, sample.rows, strict=True):
            if whole := [run for run in runs if run.budget or not run.evaluations_to_target]:
                spent[name] = statistics.median_high(max(run.budget or 0, run.evaluations) for run in whole)
        least, most = (pick(spent, key=spent.__getitem__, default="") for pick in (min, max))
        if spent and spent[most] > _UNEQUAL * spent[least]:
            return [
                f"The budgets differ, so this is no fair comparison: on {sample.problem}, {most} had "
                f"{spent[most]:,} evaluations and {least} had {spent[least]:,}."
            ]
    return []


def outlier_sentences(samples: Sequence[Sample]) -> list[str]:
    found = [
        (statistics.fmean(values), statistics.median(values), f"{sample.optimizers[index]} on {sample.problem}")
        for sample in samples
        for index in decided_by_one_run(sample).nonzero()[0]
        for values in [sample.column(sample.quantity)[index]]
    ]
    if not found:
        return []
    mean, median, whose = max(found, key=lambda row: abs(row[0] - row[1]))
    more = f" The report marks {counted(len(found) - 1, 'more such means')}." * (len(found) > 1)
    return [
        f"One run decides the mean of {whose}: it is {mean:.4g}, while the median is {median:.4g}.{more} The ranking "
        "does not rest on means."
    ]


def fault_sentences(faults: Sequence[Fault]) -> list[str]:
    clauses = collections.defaultdict(list)
    for fault in faults:
        verb = "was skipped" if fault.kind == SKIPPED else fault.kind
        clauses[fault.algorithm, fault.of_runs].append(f"{verb} in {fault.runs:,}")
    return [f"Of {counted(runs, 'runs')}, {name} {', '.join(own)}." for (name, runs), own in clauses.items()]


def bias_sentences(biases: Sequence[Bias]) -> list[str]:
    if biased := [bias for bias in biases if bias.is_biased]:
        verb = "does" if len(biased) == 1 else "do"
        return [f"Centre bias: {_names(biased)} {verb} clearly worse when the optimum is moved off the centre."]
    return ["No optimizer that was checked shows a centre bias."] if biases else []


def replication_sentences(cells: Sequence[Cell]) -> list[str]:
    counts = collections.Counter(cell.verdict for cell in cells if cell.statistic == "mean")
    parts = f"{counts[YES]} match, {counts[NEAR]} near, {counts[WEAK]} weak, {counts[NO]} not reproduced"
    return [f"Against {counted(counts.total(), 'published means')}: {parts}."] if counts else []
