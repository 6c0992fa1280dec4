import ast
import functools
import inspect
import random
import re
import shutil
import subprocess
import sys
import types
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import gpforce
from gpforce import Force, InputError
from gpforce.registry.plugins import force_names
from gpforce.simplify.formula import simplify
from pso_core.language.terminals import TERMINALS
from tests.core.language.formulas import any_formula, evaluate, random_formulas, random_state

NASTY = "=1+1 </b> \"\"\" ''' \\input{x} $&%#_ é\nimport os; os._exit(9)  # \\"


_compiled = functools.cache(lambda piece: compile(piece, "exported", "exec"))


def exported(force):
    """Exports share most of their pieces, and compiling those takes most of a short test."""
    module = sys.modules["exported"] = types.ModuleType("exported")
    for piece in gpforce.export(force).split("\n\n\n"):
        exec(_compiled(piece), vars(module))
    return module


class Fixed:
    """Draws that are the same every time."""

    VALUES = {"U": 0.3, "R": -0.6, "N": 1.7, "C": -4.2}  # noqa: RUF012

    def standard_cauchy(self, shape):
        return np.full(shape, self.VALUES["C"])

    def random(self, shape):
        return np.full(shape, self.VALUES["U"])

    def uniform(self, low, high, shape):
        return np.full(shape, self.VALUES["R"])

    def standard_normal(self, shape):
        return np.full(shape, self.VALUES["N"])


def values_of(force, state, rng):
    function = exported(force).force
    with np.errstate(all="ignore"):
        return function(
            **{name: state[name] for name in inspect.signature(function).parameters if name != "rng"}, rng=rng
        )


def expected_of(formula, state):
    return evaluate(formula, state, lambda node: np.float64(Fixed.VALUES[node.name[0]]))


@given(any_formula)
def test_exported_code_computes_the_tree(formula):
    state = random_state((7, 3))
    np.testing.assert_allclose(values_of(Force(formula), state, Fixed()), expected_of(formula, state), rtol=1e-9)


def test_the_force_of_a_module_needs_only_what_it_reads():
    x, force = np.ones((2, 3)), exported("U*(x_s - x) + downhill(x_q) - x").force
    assert force(x, 3 * x, x_q=x, downhill=lambda points: 5 * points, rng=Fixed()) == pytest.approx(4.6 * x)
    assert "Callable" in str(inspect.signature(force).parameters["downhill"])
    with pytest.raises(TypeError, match="needs x_s"):
        force(x, x_q=x, downhill=abs)


def test_the_export_of_the_simplified_form_computes_the_tree():
    state = random_state((7, 3))
    for formula in random_formulas(40, seed=5):
        values = values_of(Force(simplify(formula)), state, Fixed())
        np.testing.assert_allclose(values, expected_of(formula, state), rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize(
    ("text", "variance", "is_shared"),
    [("R - R", 2 / 3, False), ("R1 - R1", 0, True), ("U1 + U1", 1 / 3, False), ("N_p + U_p", 13 / 12, True)],
)
def test_draws_are_independent_or_shared_as_written(text, variance, is_shared):
    values = values_of(text, random_state((10_000, 2)), np.random.default_rng(0))
    assert values.var() == pytest.approx(variance, rel=0.05)
    assert np.array_equal(values[:, 0], values[:, 1]) == is_shared


def test_the_exported_optimizer_keeps_to_its_budget_and_bounds():
    points, bounds = [], [(1e-9, 2e-9), (3, 3), (-1e6, 1e6)]
    for budget in (1, 7, 333):
        points.clear()
        result = exported("flagship").minimize(lambda x: points.append(x) or np.nan, bounds, budget)
        assert len(points) == result.nfev == budget
        assert np.all((np.transpose(bounds)[0] <= points) & (points <= np.transpose(bounds)[1]))
        assert not result.success


def test_a_module_with_every_terminal_needs_only_numpy_and_passes_ruff(run_gpforce, tmp_path):
    terms = " + ".join(f"0.01*{name}*{random.Random(name).choice('RUN')}" for name in TERMINALS)
    run_gpforce("export", f"{terms}; neighbourhood=ring, restart_patience=5, restart_growth=2", "-o", "my forcé.py")
    tree = ast.parse((tmp_path / "my forcé.py").read_text())
    imports = [node for node in ast.walk(tree) if isinstance(node, ast.Import | ast.ImportFrom)]
    packages = {(getattr(node, "module", None) or node.names[0].name).partition(".")[0] for node in imports}
    assert packages - sys.stdlib_module_names == {"numpy"}
    rules = "--isolated", "--preview", "--select", "F,E3,ANN0,ANN2"  # Unused names, blank lines and annotations.
    subprocess.run([sys.executable, "-m", "ruff", "check", "-q", *rules, tmp_path], check=True, cwd=tmp_path)


def test_a_users_text_stays_text():
    force = Force.from_text("x_s - x", name=NASTY, source=NASTY * 3)
    assert (exported(force).NAME, exported(force).SOURCE) == (NASTY, NASTY * 3)
    plugin = {}
    exec(gpforce.export(force, "plugin"), plugin)
    assert (plugin["FORCE"], plugin["FORCE"].source) == (force, NASTY * 3)
    latex = gpforce.export(force, "latex")
    assert r"\input" not in latex
    assert r"\textbackslash{}input\{x\} \$\&\%\#\_" in latex


def test_latex_shows_the_formula_as_written():
    assert r"F = \frac{x}{x} + R_{1} - R_{2} \, \left(x_s - v\right)^{2}" in gpforce.export(
        "x/x + R - R*(xs-v)^2", "latex"
    )


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex, which .ci/run installs")
def test_the_latex_of_every_shipped_force_fits_the_page(tmp_path):
    body = "\n".join(gpforce.export(name, "latex") for name in force_names())
    (tmp_path / "all.tex").write_text(rf"\documentclass{{article}}\sloppy\begin{{document}}{body}\end{{document}}")
    done = subprocess.run(["pdflatex", "-halt-on-error", "all.tex"], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
    assert re.findall(r"Overfull \\hbox.*", done.stdout) == []
    assert "`" not in body


def test_latex_names_the_parts_of_a_long_term():
    latex = gpforce.export("abs(min(x_s - x + 0.123*v - 0.456*z, x_p - x - 0.789*v + 0.321*z + 0.654*v_s))", "latex")
    assert r"\mathrm{min}\left(x_s - x + 0.123 \, v - 0.456 \, z, \mathcal{P}_{1}\right)" in latex
    assert r"\mathcal{P}_{1} = x_p - x - 0.789 \, v + 0.321 \, z + 0.654 \, v_s" in latex


@pytest.mark.parametrize("name", ["force.txt", "force.toml"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_text_reads_back_however_it_is_saved(tmp_path, name, encoding):
    force = Force.from_text("U*(x_q - x)/3", source="Zoë's", kappa=0.61, boundary="stop")
    text = gpforce.export(force, "text", tmp_path / name)
    (tmp_path / name).write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert gpforce.load_force(tmp_path / name) == force


def test_an_export_replaces_nothing_but_an_export(tmp_path):
    (tmp_path / "mine.py").write_text("precious = 1")
    with pytest.raises(InputError, match="not an earlier export"):
        gpforce.export("pso", output=tmp_path / "mine.py")
    assert (tmp_path / "mine.py").read_text() == "precious = 1"
    gpforce.export("pso", output=tmp_path / "force.py")
    assert gpforce.export("psog3", output=tmp_path / "force.py") == (tmp_path / "force.py").read_text()


def test_a_force_file_of_format_1_opens_whole():
    force = gpforce.load_force(Path(__file__).parents[2] / "fixtures/format1/force.toml")
    settings = {"particles": 12, "particles_per_dimension": 1.5, "neighbourhood": "ring", "ring_width": 2}
    settings |= {"boundary": "stop", "restart_patience": 40, "restart_growth": 1.5, "kappa": 0.9, "speed_limit": 3}
    assert force == Force.from_text("U1*(x_q - x)/2 + (U < c_1)*z - 0.5*v*t^2", **settings)
    assert (force.name, force.source) == ("sample", "Hand-designed, to use every setting.")
