"""Solutions are read alike, however their table was saved."""

import numpy as np
import pytest

import gpforce
from gpforce.evolution.starts.solutions_file import Solutions
from gpforce.problems.family import Family

ROWS = [[1.25, -0.5, 1250.5], [2.5, 0.0005, 980.0], [0.75, -1.5, 2100.75]]
PLAIN = "1.25,-0.5,1250.5\n2.5,5e-4,980\n0.75,-1.5,2100.75\n"


def with_cells(before, after=""):
    return "".join(f"{before.format(at)}{line}{after}\n" for at, line in enumerate(PLAIN.splitlines()))


FORMS = {
    "plain": PLAIN,
    "a title, headings and empty rows": "Runs of 2024\n\ngain,delay,volume\n" + PLAIN + ",,\n",
    "semicolons and decimal commas": "sep=;\r\n1,25;-0,5;1.250,5\r\n2,5;5E-04;980\r\n0,75;−1,5;2 100,75",
    "quoted thousands": '1.25,-0.5,"1,250.50"\n2.5,.0005,980\n0.75,-1.5,"2,100.75"',
    "tabs": PLAIN.replace(",", "\t"),
    "numpy.savetxt": "# gain delay volume\n" + PLAIN.replace(",", "  "),
    "printed lists": with_cells("[", "]").replace(",", ", "),
    "pandas": ",0,1,2\n" + with_cells("{},"),
    "an index without a heading": with_cells("{},"),
    "names, dates and the value": "patient,day,a,b,c,cost\n" + with_cells("p{},03.01.2024,", ",1.5"),
    "a value that no variable could have": with_cells("", ",-77.5"),
    "numbered headings": "x3,f,x1,x2\n1250.5,1,1.25,-0.5\n980,1,2.5,0.0005\n2100.75,1,0.75,-1.5",
    "a total": "name,a,b,c\n" + with_cells("p{},") + "Total,4.5,-2,4331.25",
}


def read(tmp_path, content):
    (path := tmp_path / "past.csv").write_bytes(content.encode("utf-8-sig") if isinstance(content, str) else content)
    return Solutions.read(path, Family.load(lambda rng: gpforce.Problem(sum, [(0, 5), (-2, 2), (0, 5000)]))).rows


@pytest.mark.parametrize("form", FORMS)
def test_every_usual_form_gives_the_same_rows(tmp_path, form):
    assert np.array_equal(read(tmp_path, FORMS[form]), ROWS)


def test_a_rows_length_says_which_size_of_instance_it_is_for(tmp_path, caplog):
    (path := tmp_path / "past.csv").write_text("0.5,0.25\n0.1,0.2,0.3\n0.75,0.5\n0.9,0.8,0.7,0.6\n")
    family = Family.load(lambda rng: gpforce.Problem(sum, [(0, 1)] * rng.integers(2, 4)))
    assert [row.tolist() for row in Solutions.read(path, family).rows] == [[0.5, 0.25], [0.75, 0.5], [0.1, 0.2, 0.3]]
    assert "fit no size of instance, and are left out: [4]" in caplog.text


def test_whole_numbers_are_not_taken_for_decimal_commas(tmp_path):
    assert np.array_equal(read(tmp_path, "1,1,5\n2,0,7"), [[1, 1, 5], [2, 0, 7]])


@pytest.mark.parametrize(("row", "fault"), [("1,,3", "variable 2 is missing"), ("9,0,3", "variable 1 is 9, outside")])
def test_a_few_bad_rows_are_left_out_with_a_warning(tmp_path, caplog, row, fault):
    assert np.array_equal(read(tmp_path, PLAIN + row), ROWS)
    assert f"line 4: {fault}" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        ("a,b,c\n", "it holds no numbers"),
        (PLAIN + "about 1,0,3", "line 4: 'about 1' is not a number"),
        ("1;0;1,250\n2;1;2,100", "line 1: '1,250' could be read with a decimal mark or a thousands separator"),
        ("1,5;0;1\n2.5;1;2", "Use one decimal mark"),
        (b"PK\x03\x04\x00", "Save it as CSV"),
    ],
)
def test_an_unclear_file_is_refused_with_its_cause(tmp_path, content, message):
    with pytest.raises(gpforce.InputError, match=rf"past\.csv: .*{message}"):
        read(tmp_path, content)


MANY = np.random.default_rng(0).uniform(0.2, 1.8, (9, 3)).round(4)


def table(heading, labels=None, rows=MANY, after=""):
    cells = [[*([labels[at % len(labels)]] if labels else []), *map(str, row)] for at, row in enumerate(rows)]
    return "\n".join([heading, *map(",".join, cells), after])


@pytest.mark.parametrize(
    "content",
    [
        table("part,a,b,c", ["#101", "P2", "#103"]),
        table("part,a,b,c", ["#101", "#102"]),
        table("who,a,b,c", ["Max", "Ann", "Min"]),
        table("a,b,c", after="#1.5,1.5,1.5\n# 1,1,1"),
        table("name,a,b,c", ["p"], after="Lower bound,0,-2,0\nUpper bound,5,2,5000\nAvg,1,1,1"),
        table("a,f,phi,rmse", rows=np.c_[MANY, MANY[:, 0]]),
        table("run,a,b,c,f", rows=np.c_[np.arange(9) + 2, MANY, MANY[:, 0]]),
        table("X2,x3,x1", rows=MANY[:, [1, 2, 0]]),
    ],
)
def test_no_row_or_column_is_lost_or_gained(tmp_path, caplog, content):
    caplog.set_level("INFO", "gpforce")
    assert np.array_equal(read(tmp_path, content), MANY)
    assert "are 9 rows, in the columns" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (table("pipe ID,OD,length,weight", rows=np.c_[MANY, MANY[:, 0]]), "head them x1 to x3"),
        (table("a,f,phi,quality", rows=np.c_[MANY, MANY[:, 0]]), "head them x1 to x3"),
        (table("x2,x1,gain"), "numbered out of order"),
        (table("a,b,c", after="0,-2,0\n5,2,5000"), "line 11 seems to hold the bounds"),
        (table("name,a,b,c", ["p"], after="Max," + ",".join(map(str, MANY.max(axis=0)))), "the max of the others"),
        (table("a,b,c", after=",".join(map(str, MANY.mean(axis=0).round(3)))), "the mean of the others"),
        ("a;b;c\n1;0;1.250\n2;1;2.100", "could mark decimals or thousands"),
    ],
)
def test_a_doubt_about_rows_or_columns_is_refused(tmp_path, content, message):
    with pytest.raises(gpforce.InputError, match=message):
        read(tmp_path, content)


@pytest.mark.parametrize("cell", ['"[{}, {}, {}]"', "[{} {}  {}]", '"({},{},{})"', '"array([{}, {}, {}])"', "{} {} {}"])
@pytest.mark.parametrize("delimiter", ",;\t")
def test_a_vector_may_stand_in_one_cell(tmp_path, cell, delimiter):
    lines = [["name", "x", "cost"], *([f"p{at}", cell.format(*row), "0.5"] for at, row in enumerate(MANY))]
    assert np.array_equal(read(tmp_path, "\n".join(map(delimiter.join, lines))), MANY)


def log_of_searches(heading, row):
    """Each closes in on a row of MANY, and then tries one worse point."""
    rng, lines = np.random.default_rng(0), [heading]
    for job, best in enumerate(MANY):
        for count, spread in enumerate([*np.geomspace(0.2, 0.01, 28), 0, 0.05], 1):
            x = best + spread * rng.uniform(-1, 1, 3)
            lines.append(row.format(job=job, count=count, x=",".join(map(str, x)), cost=0.25 + abs(x - best).sum()))
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("heading", "row"),
    [
        ("job,a,b,c,cost", "{job},{x},{cost}"),
        ("data set,a,b,c,loss", "set {job},{x},{cost}"),
        ("iteration,a,b,c,f", "{count},{x},{cost}"),
        ("trial,x1,x2,x3,value,violation,status", "{count},{x},{cost},0.0,told"),
    ],
)
def test_a_log_gives_the_best_row_of_each_job(tmp_path, heading, row):
    assert np.array_equal(read(tmp_path, log_of_searches(heading, row)), MANY)


@pytest.mark.parametrize(("heading", "row"), [("a,b,c,cost", "{x},{cost}"), ("job,x1,x2,x3,J", "{job},{x},{cost}")])
def test_a_log_without_its_jobs_or_its_cost_is_refused(tmp_path, heading, row):
    with pytest.raises(gpforce.InputError, match="looks like a log"):
        read(tmp_path, log_of_searches(heading, row))


def test_a_log_in_no_order_is_warned_of(tmp_path, caplog):
    heading, *lines = log_of_searches("a,b,c,cost", "{x},{cost}").splitlines()
    read(tmp_path, "\n".join([heading, *np.random.default_rng(0).permutation(lines)]))
    assert "Every row counts as a solution, though their costs run from 0.25" in caplog.text


def test_the_trials_of_a_search_give_its_best_point():
    found = gpforce.minimize(lambda x: x @ x, [(-1, 2)] * 3, "kpso", 90, rng=1)
    family = Family.load(lambda rng: gpforce.Problem(sum, [(-1, 2)] * 3))
    assert np.array_equal(Solutions.read(found.trials, family).rows, [found.x])
