"""Analysing a benchmark anew, and the tables and figures for a paper."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import gpforce
from gpforce.benchmarking.analysis.reanalysing import reanalysed
from gpforce.benchmarking.analysis.significance import cliques, critical_difference, expected_running_time
from gpforce.benchmarking.folder import read_analysis
from gpforce.benchmarking.study.published_suites import BBOB, bbob_group
from gpforce.reporting.benchmark import figures, for_papers, tables
from gpforce.reporting.common.panels import look
from gpforce.reporting.common.table import Table

ODD = {"name": "kpso", "label": "50% & $_k#"}
STUDY = {"functions": "bowl,grid", "dimensions": 2, "runs": 8, "budget": 600, "centre_bias": False}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return gpforce.benchmark("flagship2", ODD, "random", settings=STUDY, out=tmp_path_factory.mktemp("paper")).folder


def test_the_critical_differences_are_demsars():
    assert critical_difference(4, 14) == pytest.approx(1.25, abs=0.005)
    assert critical_difference(2, 6) == pytest.approx(1.960 / 6**0.5, abs=0.001)
    assert cliques([1.0, 1.5, 2.4, 2.6, 4.0], 1.0) == [(0, 1), (1, 2), (2, 3)]


def test_the_expected_running_time_charges_the_failures():
    assert expected_running_time(np.array([100, np.nan, 300]), np.array([1000, 1000, 1000])) == 700
    assert expected_running_time(np.array([np.nan]), np.array([5])) == np.inf


def test_bbobs_groups_have_their_published_sizes():
    groups = [*map(bbob_group, BBOB.functions)]
    assert [groups.count(name) for name in dict.fromkeys(groups)] == [5, 4, 5, 5, 5]


def test_a_new_analysis_is_that_of_a_benchmark_made_that_way(folder):
    anew = reanalysed(read_analysis(folder), "random", "AOCC", ["flagship2,random"])
    direct = gpforce.benchmark("flagship2", "random", settings=STUDY | {"reference": "random", "measure": "aocc"})
    assert anew.as_json()["standings"] == direct.as_dict()["standings"]
    with pytest.raises(gpforce.InputError, match="unknown reference"):
        reanalysed(read_analysis(folder), "random", None, ["flagship2"])


def test_the_command_leaves_the_first_report_alone(folder, run_gpforce):
    before = (folder / "report.html").read_bytes()
    assert (
        "flagship2"
        not in run_gpforce("report", str(folder), "--only", "random", "--only", ODD["label"], "--out", "two").stdout
    )
    assert (folder / "report.html").read_bytes() == before


def test_marks_totals_and_bold_follow_the_runs(folder):
    analysis = reanalysed(read_analysis(folder), "random", None, [])
    means, pairs = for_papers.means(analysis), for_papers.pairs(analysis)
    errors = [run.error for run in analysis.runs if (run.algorithm, run.problem) == ("flagship2", "bowl")]
    assert means.rows[0][1].startswith(f"{np.mean(errors):.2e}")
    assert means.rows[0][1].endswith("+")
    assert (0, 1) in means.bold
    assert (0, 3) not in means.bold
    marks = [row[2][-1] for row in means.rows[:-1]]
    assert means.rows[-1][2:] == ["/".join(str(marks.count(mark)) for mark in "+=-"), ""]
    assert int(pairs.rows[0][3][:-1]) + int(pairs.rows[2][1][:-1]) == 100


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex, which .ci/run installs")
def test_the_tables_compile_and_the_figures_fit_a_column(folder, tmp_path):
    def compiled(options, parts):
        text = rf"\documentclass[{options}]{{article}}\usepackage[margin=0.7in]{{geometry}}"
        text += r"\usepackage{booktabs,graphicx,longtable}\begin{document}" + "\n".join(parts) + r"\end{document}"
        (tmp_path / "paper.tex").write_text(text)
        command = ["pdflatex", "-halt-on-error", f"-output-directory={tmp_path}", tmp_path / "paper.tex"]
        return subprocess.run(command, cwd=folder, check=True, capture_output=True, text=True).stdout

    pictures = [rf"\noindent\includegraphics{{figures/{path.name}}}\par" for path in folder.glob("figures/*.pdf")]
    compact = [rf"\input{{tables/{name}}}" for name in ("means", "pairs", "running_times")]
    assert not re.search(r"Overfull \\hbox", compiled("twocolumn", pictures + compact))
    formulas = Table("", "", ["seed", "force"], [["1", "x_s + descent_rate - " * 20]]).latex()
    everything = [rf"\input{{tables/{path.name}}}" for path in (folder / "tables").iterdir()]
    assert not re.search(r"Overfull \\hbox", compiled("", [*everything, formulas]))


def test_a_wide_table_goes_on_in_a_second_float():
    names = [f"optimizer{number}" for number in range(10)]
    table = Table("", "", ["problem", *names], [["bowl", *["1.00e+00 (1.0e+00) +"] * 10]], is_compact=True)
    first, second = table.latex().split(r"\begin{table*}")[1:]
    assert [name in first for name in names] == [name not in second for name in names] == [True] * 5 + [False] * 5
    assert "bowl" in second


def test_infeasible_runs_are_counted_and_not_drawn_as_values(tmp_path):
    settings = {"classes": "lossy_dispatch", "dimensions": 4, "runs": 6, "budget": 200}
    result = gpforce.benchmark("constrained", "random", suite="constrained", settings=settings, out=tmp_path / "out")
    assert "Of 6 runs, random found no feasible point in 6." in result.verdict
    analysis = read_analysis(result.folder)
    assert for_papers.means(analysis).rows[0][2].startswith("6 of 6 failed")
    medians = next(figures.boxes(analysis)).axes[0].collections[-1].get_segments()
    values = [row["best_value"] for row in result.rows if row["algorithm"] == "constrained"]
    assert [segment[0, 0] for segment in medians if len(segment)] == [pytest.approx(np.median(values))]


def analysis_of(folder, runs, budget_column="evaluations"):
    """`runs` has each optimizer's budget and final values."""
    extra = ",budget" * (budget_column == "budget")
    lines = [f"algorithm,problem,dimensions,run,best_value,evaluations{extra}"]
    for name, (budget, values) in runs.items():
        lines += [
            f'"{name}",p,10,{run},{value}' + f",{budget}" * (1 + bool(extra)) for run, value in enumerate(values, 1)
        ]
    (folder / "results.csv").write_text("\n".join(lines))
    return read_analysis(folder)


@pytest.mark.parametrize("column", ["evaluations", "budget"])
@pytest.mark.parametrize(("budget", "is_unfair"), [(1010, False), (5000, True)])
def test_unequal_budgets_are_named(tmp_path, column, budget, is_unfair):
    verdict = analysis_of(tmp_path, {"A": (1000, range(10)), "B": (budget, range(10))}, column).verdict
    assert ("B had 5,000 evaluations and A had 1,000" in verdict[1]) == is_unfair


def test_close_means_get_the_digits_that_tell_them_apart(tmp_path):
    analysis = analysis_of(tmp_path, {"A": (10, [23000.1] * 6), "B": (10, [23000.3] * 6)})
    means = for_papers.means(analysis)
    assert ([cell.split()[0] for cell in means.rows[0][1:]], means.bold) == (["2.30001e+04", "2.30003e+04"], {(0, 1)})
    assert [row[4] for row in tables.results(analysis).rows] == ["23000.1", "23000.3"]


def test_final_values_that_span_orders_of_magnitude_get_a_logarithmic_axis(tmp_path):
    analysis = analysis_of(tmp_path, {"A": (10, [0, 1e-6, 1e-5]), "B": (10, [0.01, 0.1, 0.2])})
    medians = next(figures.boxes(analysis)).axes[0].collections[-1].get_segments()
    assert [segment[0, 0] for segment in medians] == pytest.approx([-6, -1])


def test_a_mean_that_one_run_decides_is_flagged(tmp_path):
    analysis = analysis_of(tmp_path, {"stuck": (10, [0.1, 0.2, 0.3, 0.4, 624]), "even": (10, [1, 2, 3, 4, 9])})
    assert "One run decides the mean of stuck on p: it is 125, while the median is 0.3" in " ".join(analysis.verdict)
    assert ["*" in cell for cell in for_papers.means(analysis).rows[0][1:]] == [True, False]


def test_a_name_with_commas_can_be_kept_beside_others(tmp_path):
    analysis = analysis_of(tmp_path, dict.fromkeys(["max(U, N)*v", "auto+cj", "kpso"], (10, [1, 2])))
    assert reanalysed(analysis, None, None, ["auto+cj, max(U, N)*v"]).optimizers == ["max(U, N)*v", "auto+cj"]


def test_each_figure_is_also_a_png_and_each_optimizer_has_a_colour(folder):
    assert (folder / "figures/ranks.png").read_bytes().startswith(b"\x89PNG")
    assert len({look(index)["color"] for index in range(100)}) == 100
