import csv
import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import gpforce
from gpforce import InputError
from gpforce.benchmarking.folder import read_analysis
from tests.gpforce.small import PAPER, STUDY, flags, write_family

FIXTURE = Path(__file__).parents[2] / "fixtures/format1/results"


def rows_in(folder):
    with (folder / "results.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_command_compares_a_run_with_named_optimizers(run_gpforce, tmp_path):
    gpforce.evolve(**PAPER, out=tmp_path / "runs/first é", workers=1)
    done = run_gpforce(
        "benchmark", "runs/first é", "KPSO", "BBPSO+CJ", "random", *flags(STUDY), "--out", "my results", "--verbose"
    )
    assert all(word in done.stdout for word in ("best", "median", "mean", "worst", "success", "AOCC", "Holm"))
    folder = tmp_path / "my results"
    rows = rows_in(folder)
    assert len(rows) == 4 * 2 * STUDY["runs"]
    assert {row["algorithm"] for row in rows} == {"first é", "kpso", "bbpso-cj", "random"}
    assert {row["evaluations"] for row in rows} == {str(STUDY["budget"])}
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"""(src|href)=["'](?!data:|#)""", page)
    assert (folder / "figures/convergence.pdf").read_bytes().startswith(b"%PDF")
    assert r"\begin{longtable}" in (folder / "tables/results.tex").read_text(encoding="utf-8")
    (folder / "report.html").unlink()
    run_gpforce("report", folder)
    assert (folder / "report.html").read_text(encoding="utf-8") == page


def test_results_depend_on_neither_the_workers_nor_the_company():
    both = gpforce.benchmark("opso", "de", settings=STUDY, workers=1).rows
    with ThreadPoolExecutor(3) as threads:
        assert gpforce.benchmark("opso", "de", settings=STUDY, executor=threads).rows == both
    alone = gpforce.benchmark("opso", settings=STUDY).rows
    assert alone == [row for row in both if row["algorithm"] == "opso"]
    assert alone != gpforce.benchmark("opso", settings=STUDY, seed=2).rows


def test_all_meet_the_same_instances():
    entries = [{"name": "centre", "label": label} for label in "ab"]
    rows = gpforce.benchmark({"optimizers": entries, **STUDY}, workers=1).rows
    a, b = ([row["best_value"] for row in rows if row["algorithm"] == label] for label in "ab")
    assert a == b
    assert len(set(a)) == len(a)


def test_the_centre_bias_check_catches_and_clears():
    names = "psosbtime", "bbpso-gj", "kpso", "opso", "flagship"
    found = gpforce.benchmark(*names, settings={"runs": 2, "functions": "sphere"}).as_dict()["centre_bias"]
    assert [bias["algorithm"] for bias in found if bias["is_biased"]] == ["psosbtime", "bbpso-gj"]


def test_a_users_family_is_benchmarked(run_gpforce, tmp_path):
    arguments = "benchmark", "kpso", "random", "--problem", write_family(tmp_path), "--budget", "6e2", "--json"
    assert json.loads(run_gpforce(*arguments).stdout)["verdict"].startswith("kpso wins")


def test_a_family_of_tiny_values_is_not_all_ties():
    def make(rng):
        return gpforce.Problem(lambda x: 1e-12 * (x @ x), [(-1, rng.uniform(1, 2))] * 2, optimum=0)

    assert gpforce.benchmark("kpso", "random", problem=make, budget=600).verdict.startswith("kpso wins")


def test_bbob_runs_agree_with_ioh_and_are_logged_in_its_format(tmp_path):
    ioh = pytest.importorskip("ioh")
    settings = {"functions": "f8", "runs": 3, "budget": 300, "centre_bias": False}
    rows = gpforce.benchmark("kpso", suite="bbob", settings=settings, out=tmp_path / "ours").rows
    ours = json.loads(next(tmp_path.glob("ours/ioh/*/*.json")).read_text())
    logger = ioh.logger.Analyzer(root=str(tmp_path), folder_name="theirs")
    for row, logged in zip(rows, ours["scenarios"][0]["runs"], strict=True):
        problem = ioh.get_problem(8, logged["instance"], 5)
        problem.attach_logger(logger)
        assert problem(logged["best"]["x"]) == pytest.approx(row["best_value"])
        assert row["best_value"] - problem.optimum.y == pytest.approx(row["error"])
        problem.reset()
    logger.close()
    theirs = json.loads(next(tmp_path.glob("theirs/*.json")).read_text())
    assert ours.keys() == theirs.keys()
    assert ours["scenarios"][0]["path"] == theirs["scenarios"][0]["path"]
    our_lines, their_lines = (
        next(tmp_path.glob(f"{side}/**/*.dat")).read_text().split("\n") for side in ("ours", "theirs")
    )
    assert our_lines.count(their_lines[0]) == 3


def climb(fun, bounds, max_evals, rng):
    best, step = np.zeros(2), 1.0
    least = fun(best)
    while True:
        value = fun(point := rng.normal(best, step))
        best, least, step = (point, value, 1.5 * step) if value < least else (best, least, 0.9 * step)


@pytest.mark.parametrize("optimizer", ["flagship2", "auto+cj", "de", climb])
def test_ioh_logs_have_the_hitting_times_of_the_table(tmp_path, optimizer):
    pytest.importorskip("ioh")
    settings = {"functions": "f1", "dimensions": 2, "runs": 3, "stop_at_target": False, "centre_bias": False}
    rows = gpforce.benchmark(optimizer, suite="bbob", budget=1500, settings=settings, out=tmp_path, workers=1).rows
    _, *logs = next(tmp_path.glob("ioh/**/*.dat")).read_text().split("evaluations raw_y")
    hits = [next(count for count, error in np.loadtxt(log.splitlines()) if error <= 1e-8) for log in logs]
    assert hits == [row["evaluations_to_target"] for row in rows]


def test_a_rival_for_fits_is_refused_without_residuals(tmp_path):
    def plain(rng):
        return gpforce.Problem(sum, [(0, 1)] * 2)

    def fit(rng):
        return gpforce.Problem(lambda x: gpforce.Evaluation(residuals=x - 0.3), [(0, 1)] * 2)

    for problem, way_out in ((None, "Give a family of fits"), (plain, "That of plain does not")):
        with pytest.raises(gpforce.InputError, match=f"least_squares needs an objective that .*{way_out}"):
            gpforce.benchmark("least_squares", problem=problem, out=tmp_path / "out", workers=1)
    assert not (tmp_path / "out").exists()
    assert gpforce.benchmark("random", "least_squares", problem=fit, budget=20, workers=1).winner == "least_squares"


def test_a_users_text_stays_text(tmp_path):
    label = '=1+1 <script>"$x^$" & \\input{a}'
    study = {"title": label, "description": label, "optimizers": [{"name": "kpso", "label": label}, "opso"], **STUDY}
    gpforce.benchmark(study, out=tmp_path / "out")
    assert "<script>" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert not any(r"\input" in file.read_text(encoding="utf-8") for file in tmp_path.glob("out/tables/*"))
    assert rows_in(tmp_path / "out")[0]["algorithm"] == f"'{label}"
    assert read_analysis(tmp_path / "out").optimizers == [label, "opso"]


def as_a_german_spreadsheet(text):
    lines = [re.sub(r"(?<=\d)\.(?=\d)", ",", line.replace(",", ";")) for line in text.splitlines()]
    return "\r\n".join(["Ergebnisse für heute;;;", ";;;", *lines[:5], ";;;", "", *lines[5:], ";;;"])


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8-sig", "utf-16"])
def test_results_that_a_spreadsheet_saved_again_read_the_same(tmp_path, encoding):
    file = shutil.copytree(FIXTURE, tmp_path / "saved") / "results.csv"
    file.write_bytes(as_a_german_spreadsheet(file.read_text()).encode(encoding))
    assert read_analysis(file.parent).as_json() == read_analysis(FIXTURE).as_json()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("a;f;2;1;10;1.234", "decimal mark or a thousands"),
        ("a;f;2;1;10;oops", "line 2: best_value 'oops'"),
        ("a;f;2;1;10;1 2", "'1 2' is not a number"),
    ],
)
def test_a_doubtful_cell_is_named(tmp_path, row, message):
    (tmp_path / "results.csv").write_text(f"algorithm;problem;dimensions;run;evaluations;best_value\n{row}\n")
    with pytest.raises(InputError, match=message):
        read_analysis(tmp_path)


@pytest.mark.parametrize("cell", ["(1250.5)", "1250.5-", "− 1 250,5", "-1'250.5", "-1.2505E+03", "-125050 %"])
def test_a_number_is_read_as_it_is_in_a_table_of_solutions(tmp_path, cell):
    text = f"algorithm;problem;dimensions;run;evaluations;best_value\na;f;2;1;10;{cell}\n"
    (tmp_path / "results.csv").write_text(text, encoding="utf-8")
    assert read_analysis(tmp_path).runs[0].best_value == -1250.5


def test_a_results_folder_of_format_1_opens_whole(tmp_path):
    folder = shutil.copytree(FIXTURE, tmp_path / "results")
    stored, analysis = rows_in(folder), read_analysis(folder)
    np.testing.assert_equal([run.best_value for run in analysis.runs], [float(row["best_value"]) for row in stored])
    assert analysis.optimizers == ["psog3", "bbpso-cj", "opso"]
    assert all([analysis.curves, analysis.opposition])
    gpforce.benchmark(out=folder, resume=True, settings={"runs": 4})
    assert [{key: row[key] for key in stored[0]} for row in rows_in(folder) if row["run"] != "4"] == stored


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["kspo"], "Did you mean 'kpso'"),
        (["kpso", "--suite", "bbbo"], "Did you mean 'bbob'"),
        (["kpso", "--set", "rnus=3"], "Did you mean 'runs'"),
        (["kpso", "--set", "runs=1e11"], "from 1 to 500,000"),
        (["kpso", "--set", "kpso.particles=0"], "from 1 to 100,000"),
        (["missing.toml"], "missing.toml"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(run_gpforce, tmp_path, arguments, message):
    assert message in run_gpforce("benchmark", *arguments, code=2).stderr
    assert not list(tmp_path.iterdir())
