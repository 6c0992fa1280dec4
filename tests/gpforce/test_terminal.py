"""What a command prints for people fits 80 columns, and its answer fits about a screen."""

import contextlib
import io
import json
import re
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from gpforce.cli.app import app
from gpforce.support.console import print_message, print_table
from tests.gpforce.small import GENERAL, PAPER, flags

SCREEN = 40
COMMANDS = [command.name or command.callback.__name__ for command in app.registered_commands]


def assert_fits(text, lines=None):
    assert text.strip()
    assert [line for line in text.splitlines() if cell_len(line) > 80] == []
    assert lines is None or len(text.splitlines()) <= lines, text


@pytest.fixture
def printed(tmp_path, monkeypatch, capsys):
    """Both streams of a command, as a wide terminal gets them. It runs in this process, which is quicker."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "200")

    def run(*arguments, fits=True):
        with pytest.raises(SystemExit) as ended:
            app([*map(str, arguments)], prog_name="gpforce")
        assert not ended.value.code
        output, messages = capsys.readouterr()
        if fits:
            assert_fits(output + re.sub(r"(?m)^\w+ +\d+% .*", "", messages))  # A log of progress is not wrapped.
        return output

    return run


@pytest.mark.parametrize("command", ["", *COMMANDS])
def test_help(printed, command):
    assert_fits(printed(*command.split(), "--help"), SCREEN)


def test_list(printed):
    brief, verbose = printed("list"), printed("list", "--verbose")
    assert_fits(brief, SCREEN)
    assert brief.index("flagship2") < brief.index("near the origin") < brief.index("psolbg3") < brief.index("baselines")
    assert "adaptive" not in brief
    assert verbose.index("Superseded") < verbose.index("\nadaptive")
    assert all(text in verbose for text in ("(t + 1)*(x_s*t - x)", "Krohling, 2005", "[-5.12, 5.12]"))


def test_the_help_leads_to_the_keys_of_set(printed):
    assert "list --settings" in " ".join(printed("evolve", "--help").split())
    rows = [line.split() for line in printed("list", "--settings").splitlines()]
    assert all(row in rows for row in (["population", "1000"], ["population", "54"], ["runs", "20"]))


def test_show_says_when_to_use_a_force(printed):
    def facts(force):
        return json.loads(printed("show", force, "--json", fits=False))

    assert "flagship2 has replaced it" in facts("flagship")["use"]
    assert "auto picks it" in facts("flagship2")["use"]
    assert facts("x_s - x")["use"] == ""
    assert len({facts(name)["source"] for name in ("psog3", "psosbg3", "psolbg3")}) == 3


@pytest.mark.parametrize("force", ["flagship", "psog3", " + ".join(f"0.{n}1*U*(x_s - x)" for n in range(12))])
def test_show(printed, force):
    assert_fits(printed("show", force), SCREEN)


@pytest.mark.parametrize("settings", [PAPER, GENERAL], ids=["paper", "general"])
def test_evolve_and_what_follows_it(printed, settings):
    assert_fits(printed("evolve", *flags(settings), "--workers", 1), SCREEN)
    printed("export", "runs/run-1", "-o", "my_force.py")
    if settings is PAPER:
        printed("report", "runs/run-1")


def test_benchmark(printed):
    study = flags({"functions": "sphere,rastrigin", "dimensions": 2, "runs": 5})
    assert_fits(printed("benchmark", "psog3", "bbpso-cj", "opso", *study, "--budget", 200, "--workers", 1), 24)
    assert "rastrigin" in printed("report", "results/benchmark-1", "--verbose")


def test_a_message_is_wrapped_on_a_terminal_and_whole_in_a_file(capsys, monkeypatch):
    message = "gpforce: " + "a long cause " * 20
    print_message(message)
    assert capsys.readouterr().err == message + "\n"
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    print_message(message)
    assert_fits(shown := capsys.readouterr().err)
    assert shown.split() == message.split()


def table_text(headers, rows):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        print_table(headers, rows)
    return text.getvalue()


@given(st.lists(st.text("a日[]/ ", max_size=150), min_size=1, max_size=12))
def test_any_table_fits_and_loses_nothing(cells):
    text = table_text(["name", *["h"] * len(cells)], [["row", *cells]])
    assert_fits(text)
    assert all(text.count(sign) == "".join(cells).count(sign) for sign in "日[]/")


def test_numbers_that_do_not_fit_go_on_in_another_table_unbroken():
    numbers = [f"{number}.2345e-10" for number in range(10)]
    text = table_text(["name", *["a long heading"] * 10], [["kpso", *numbers]])
    assert [word for line in text.splitlines() if line.startswith("kpso") for word in line.split()[1:]] == numbers
