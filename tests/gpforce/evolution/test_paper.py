import csv
import json
import random
import subprocess
import sys
import tomllib
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import gpforce
from gpforce.evolution.common.settings import PaperSettings
from gpforce.evolution.paper.scoring import ProblemSet
from pso_core.language.expression import depth, symbols_in
from pso_core.language.parser import parse
from tests.gpforce.small import PAPER, flags


@pytest.fixture(scope="module")
def full_run():
    return gpforce.evolve()


def test_the_defaults_are_the_papers(full_run):
    paper = {"population": 1000, "generations": 100, "problems": 10, "particles": 10, "steps": 30, "kappa": 0.7}
    paper |= {"speed_limit": 2, "crossover": 0.9, "mutation_per_node": 0.02, "tournament": 2, "initial_levels": 6}
    assert paper.items() <= full_run.settings.items()
    assert set(full_run.settings["terminals"]) == {"x", "x_s", "x_p", "v", "v_s", "x_c", "d", "t", "R"}
    assert [row.generation for row in full_run.history] == list(range(101))


def test_the_full_run_beats_pso_on_fresh_problems(full_run):
    means = {row.name: row.mean for row in full_run.comparison}
    assert means["evolved"] < 0.8 * means["pso"]
    assert "better than pso" in full_run.verdict
    assert means["answer the origin"] == pytest.approx(0.5, abs=0.03)  # The mean of abs(uniform on [-1, 1]).
    assert means["psosbtime"] < means["answer the origin"] < means["pso"]


def test_evolution_improves_the_population(full_run):
    first, last = full_run.history[0], full_run.history[-1]
    assert last.best_fitness < 0.7 * first.best_fitness
    assert last.median_fitness < 0.5 * first.median_fitness


def test_each_size_has_one_best_force_of_that_size(full_run):
    sizes = [row.size for row in full_run.by_size]
    assert sizes == sorted(set(sizes)) == [len(parse(row.force)) for row in full_run.by_size]


def test_training_validation_and_test_share_no_problem():
    sets = [ProblemSet(PaperSettings(), purpose, 10) for purpose in ("training 0", "training 1", "validation", "test")]
    optima = np.concatenate([problems.optima()[0][1] for problems in sets])
    assert len(np.unique(optima)) == optima.size


@pytest.mark.parametrize("changes", [{}, {"batch": 1}, {"redraw_every": 2, "classes": "sphere,ackley", "problems": 25}])
def test_one_seed_gives_one_result_on_any_workers(changes):
    with ThreadPoolExecutor(3) as executor:
        places = {"workers": 1}, {"workers": 2}, {"workers": 7}, {"executor": executor}
        runs = [gpforce.evolve(**PAPER | changes, **place) for place in places]
    assert all(run == runs[0] for run in runs)
    assert gpforce.evolve(**PAPER | changes, seed=2).history != runs[0].history


@pytest.mark.parametrize(
    "change",
    [
        {"neighbourhood": "ring"},
        {"neighbourhood": "von_neumann"},
        {"neighbourhood": [[1], [0, 2], [1], [], [0]]},
        {"functions": "tanh"},
        {"spread": 2},
        {"dimensions": 3},
        {"classes": "Griewangk"},
        {"parsimony": 0.1},
        {"batch": 7},
        {"redraw_every": 1},
        {"kappa": 0.5},
        {"steps": 10},
        {"tournament": 5},
        {"crossover": 0.1},
    ],
)
def test_each_setting_changes_the_run(change):
    assert gpforce.evolve(**PAPER | change).history != gpforce.evolve(**PAPER).history


def test_terminal_subsets_and_size_limits_hold():
    run = gpforce.evolve(**PAPER, terminals="x, xs, V", constants="", operators="+,-", max_nodes=11, max_depth=3)
    for expression in (parse(row.force) for row in run.by_size):
        assert symbols_in(expression) <= {"x", "x_s", "v", "+", "-"}
        assert len(expression) <= 11
        assert depth(expression) <= 3


OWN = {"functions": "exp,sin,norm,soft", "define": {"soft(a)": "a/(1 + abs(a))", "pull": "U*(x_s - x)"}}


def test_functions_and_definitions_are_bred_stored_and_resumed(tmp_path):
    settings = PAPER | OWN | {"start_from": "soft(pull); define soft(a) = a/(1 + abs(a)); define pull = U*(x_s - x)"}
    settings |= {"neighbourhood": [[1], [0, 2], [1], [0]], "workers": 1}
    run = gpforce.evolve(**settings)
    forces = [gpforce.load_force(row.force) for row in run.by_size if row.validation_error < np.inf]
    assert {"sin", "norm", "soft", "pull"} <= {name for force in forces for name in force.program.symbols}
    gpforce.evolve(**settings | {"generations": 3}, out=tmp_path)
    assert gpforce.evolve(generations=PAPER["generations"], out=tmp_path, resume=True, workers=1).by_size == run.by_size
    assert gpforce.load_force(tmp_path) == run.force
    assert gpforce.evolve(tmp_path / "settings.toml") == run
    own = gpforce.Force.from_text(settings["start_from"], neighbourhood=settings["neighbourhood"])
    for home in ({"preset": "paper"}, {"classes": "bowl", "dimensions": 2, "budget": 50}):
        assert "pull" in str(gpforce.explain(own, settings=home, problems=10, workers=1))


def test_the_command_leaves_the_slow_imports_to_the_process_on_the_side(tmp_path):
    script = "import sys, gpforce; gpforce.evolve(generations=1, out='run', workers=2); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    slow = {"sympy", "matplotlib", "scipy.special", "scipy.optimize", "scipy.spatial", "gpforce.optimize.methods"}
    assert slow & {*loaded.stdout.split()} == set()


@pytest.mark.parametrize("method", ["kpso", "differential"])
def test_a_list_of_neighbours_sizes_any_swarm(method):
    def values(neighbourhood, **more):
        options = {"neighbourhood": neighbourhood, **more}
        return gpforce.minimize(lambda x: x @ x, [(-1, 2)] * 2, method, 200, rng=1, options=options).trials["value"]

    ring = values("ring", particles=5, particles_per_dimension=0)
    np.testing.assert_array_equal(values({own: [(own - 1) % 5, (own + 1) % 5] for own in range(5)}), ring)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"functions": "downhill"}, "'downhill' needs the preset 'general'"),
        ({"define": {"f(a)": "a + x_g"}}, "'x_g' needs the preset 'general'"),
        ({"define": {"restart": "t - 0.5"}}, "'restart' needs the preset 'general'"),
        ({"start_from": "s*v; swarm s = 1 then s"}, "'s' needs the preset 'general'"),
        ({"start_from": "f(v); define f(a) = a"}, "definitions of its own"),
        ({"neighbourhood": [[1], [2]]}, "names particle 2"),
        ({"neighbourhood": [[1], [0]], "particles": 10}, "particles must be 2"),
        ({"neighbourhood": np.eye(4, dtype=int)}, "adjacency matrix"),
        ({"neighbourhood": "von neuman"}, "Did you mean 'von_neumann'"),
    ],
)
def test_what_the_papers_swarm_cannot_do_is_named(settings, message):
    with pytest.raises(gpforce.InputError, match=message):
        gpforce.evolve(**PAPER, **settings)


def test_a_run_starts_from_given_forces():
    start = gpforce.load_force("psosbtime")
    run = gpforce.evolve(population=4, generations=0, start_from=[start, "x_s - x"], test_problems=20)
    assert {start.text, "x_s - x"} <= {row.force for row in run.by_size}


def test_forces_that_overflow_never_win():
    run = gpforce.evolve(**PAPER, start_from=["((x*1e100)^16 - (v*1e100)^16)*0"])
    assert np.isfinite([run.history[-1].best_fitness, run.comparison[0].mean]).all()


def test_python_leaves_no_trace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    state = random.getstate()
    gpforce.evolve(**PAPER)
    assert random.getstate() == state
    assert not list(tmp_path.iterdir())


def test_the_command_writes_the_whole_folder(run_gpforce, tmp_path):
    folder = tmp_path / "mes éssais" / "run one"
    printed = json.loads(run_gpforce("evolve", *flags(PAPER), "--seed", 3, "--out", folder, "--json").stdout)
    run = gpforce.evolve(**PAPER, seed=3)
    assert printed["force"] == run.force.text == gpforce.load_force(folder).text
    assert gpforce.evolve(folder / "settings.toml") == run
    assert tomllib.loads((folder / "settings.toml").read_text())["seed"] == 3
    assert json.loads((folder / "folder.json").read_text())["versions"]["numpy"] == np.__version__
    with (folder / "history.csv").open() as file:
        assert [float(row["best_fitness"]) for row in csv.DictReader(file)] == [row.best_fitness for row in run.history]
    assert "Generation 6" in (folder / "run.log").read_text()
    assert all((folder / name).read_bytes().startswith(b"\x89PNG") for name in ("fitness.png", "size.png"))


def test_the_command_never_overwrites_and_names_the_next_step(run_gpforce, tmp_path):
    first = run_gpforce("evolve", *flags(PAPER))
    assert "best fitness" in first.stderr
    assert all(text in first.stdout for text in ("F = ", "psog3", "answer the origin", "gpforce export runs/run-1"))
    saved = (tmp_path / "runs/run-1/result.json").read_bytes()
    assert "runs/run-2" in run_gpforce("evolve", *flags(PAPER), "--seed", 2).stdout
    assert "--resume" in run_gpforce("evolve", "--out", "runs/run-1", code=2).stderr
    assert (tmp_path / "runs/run-1/result.json").read_bytes() == saved


def test_a_time_limit_ends_with_the_best_so_far(run_gpforce):
    done = run_gpforce("evolve", *flags(PAPER | {"generations": "1e6"}), "--time-limit", 2, "--json")
    result = json.loads(done.stdout)
    assert not result["complete"]
    assert result["generations"] < 10**6
    assert gpforce.load_force(result["force"]).size == result["size"]
