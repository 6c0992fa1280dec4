"""The parts of the general search, each against a case with a known answer; and its controls and seeds."""

import re

import numpy as np
import pytest

import gpforce
from gpforce.evolution.common.memo import Memo
from gpforce.evolution.common.scheme import Clock, Context
from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.trees import seeded
from gpforce.evolution.general.breeding import Breeder, Candidate
from gpforce.evolution.general.evaluator import Evaluator
from gpforce.evolution.general.kinds import ByKind
from gpforce.evolution.general.parameters import shape_of
from gpforce.evolution.general.problem_sets import SyntheticProblems, built_in_problems
from gpforce.evolution.general.pruning import Pruner, folded
from gpforce.evolution.general.racing import race, solves_in_race
from gpforce.evolution.general.search import Search
from gpforce.evolution.general.survival import survivors_among
from gpforce.evolution.run.checkpoint import read_checkpoint
from gpforce.evolution.run.plan import make_plan
from gpforce.evolution.run.replicates import Replicates
from gpforce.explaining.home import GeneralHome
from gpforce.parallel.workers import Inline
from gpforce.stats.comparison import chance_over_repeats
from gpforce.storage.force_file import force_line
from tests.gpforce.small import GENERAL, OWN, QUICK_FUNCTIONS, flags, write_family

DEFAULT = gpforce.load_force("flagship2")
STRATEGY = "x_w + s*z_w - x - v; swarm s = 0.7 then s*exp(stride); kappa=1, speed_limit=10"


def evaluator_of(kind="bowl", count=lambda _: None):
    return Evaluator(SyntheticProblems((kind,), (4,), (100,), 0), Context(Inline(), Clock(None), Memo(None), count))


def test_a_race_finds_the_one_good_force_at_its_stated_cost():
    forces = [gpforce.load_force(f"{scale}*N") for scale in range(1, 18)]
    forces.insert(11, gpforce.load_force(STRATEGY))
    solves, cases = [], [(1, index) for index in range(12)]
    known = evaluator_of().results([DEFAULT], cases)
    finishers, results = race(evaluator_of(count=solves.append), forces, ([DEFAULT], known), cases, (2, 4, 12), 0, 1)
    assert (finishers[0], results.shape[:2]) == (11, (2, 12))
    assert sum(solves) == solves_in_race(18, (2, 4, 12)) == 18 * 2 + 6 * 2 + 2 * 8


def test_an_unlike_candidate_survives_before_a_slightly_better_twin():
    twins = [Candidate(gpforce.load_force(STRATEGY.replace("0.7", start)), 0) for start in ("0.7", "0.8")]
    candidates = [*twins, Candidate(gpforce.load_force("differential"), 1)]
    assert survivors_among(candidates, np.array([0.40, 0.41, 0.43]), 2) == [0, 2]
    assert survivors_among(candidates, np.array([0.40, 0.41, 0.60]), 2) == [0, 1]


def test_pruning_drops_what_is_never_used_and_keeps_what_works():
    text = STRATEGY.replace("x_w + s*z_w", "if(2 < rank, x_u + 0.123*(x_a - x_b), x_w + s*z_w)")
    force = gpforce.load_force(text.replace("; kappa=1", "; define scan_rate = -1.2; restart_growth=2, kappa=1.0001"))
    evaluator, cases = evaluator_of(), [(1, index) for index in range(48)]

    def lost(variant, count):
        return evaluator.problem_set.errors(evaluator.results([variant, force], cases[:count]))[0]

    shortest = Pruner(lost, [""] * 48).chain(force)[-1]
    assert shortest.program.symbols >= {"x_w", "z_w"}
    assert not {"rank", "x_u", "scan_rate"} & {*shortest.program.symbols, *shortest.program.names}
    assert shortest.swarm.restart_growth == 1


def pruned_by(loss, force, kinds=("",) * 400):
    """`loss(force, kind)` is the exact chance of doing worse than the whole."""
    return Pruner(lambda variant, count: np.array([loss(variant, kind) for kind in kinds[:count]]), kinds).chain(
        gpforce.load_force(force)
    )[-1]


def test_of_two_parts_that_stand_in_for_each_other_one_stays():
    def loss(force, kind):
        return 0.5 if {"z", "z_w"} & force.program.symbols else 0.58

    shortest = pruned_by(loss, "x_g + z + z_w - x - v; kappa=0.94, speed_limit=2.8, boundary=revert, particles=3")
    assert force_line(shortest) in [f"x_g + {step} - x - v; kappa=1.0, speed_limit=10.0" for step in ("z", "z_w")]


def test_small_losses_do_not_add_up_and_no_kind_is_given_up():
    whole = "x_g + z + z_w + v_e + v_s - x - v"
    assert pruned_by(lambda force, _: 0.5 + 0.005 * (13 - force.size), whole).size == 11

    def trade(force, kind):
        return 0.5 if "v_e" in force.program.symbols else {"a": 0.9, "b": 0.0}[kind]

    assert pruned_by(trade, whole, ["a", "b"] * 200).text == "x_g + v_e - x - v"


@pytest.mark.parametrize(
    ("written", "plain"),
    [
        ("(0.5 < 2*spent)*v", "(0.25 < spent)*v"),
        ("(1 - 2*spent < 0.2)*v", "(0.4 < spent)*v"),
        ("(-4*(rank - 0.5) < 1)*v", "(0.25 < rank)*v"),
        ("(0.3 < rank + 0.1)*v", "(0.2 < rank)*v"),
        ("0.1*(1.1 - spent)*0.38*v", "v*(0.0418 - 0.038*spent)"),
        ("if(1 < rank, x_u, x_g) - x", "x_g - x"),
        ("if(2*spent < 3, x_u, x_g) - x", "x_u - x"),
        ("(rank < 1)*v", "(rank < 1)*v"),
        ("x_g + (x_a - x_g) - x - v", "x_a - x - v"),
    ],
)
def test_constants_and_comparisons_are_folded(written, plain):
    found, expected = folded(gpforce.load_force(written)), gpforce.load_force(plain)
    assert sorted(found.expression) == sorted(expected.expression)
    assert re.findall(r"\w+ < \w+", found.text) == re.findall(r"\w+ < \w+", plain)


def test_a_force_that_gives_up_one_kind_loses_to_one_with_a_worse_mean():
    ranks = ByKind(
        np.repeat([[0.2, 0.2, 0.9], [0.45, 0.45, 0.45], [0.9, 0.9, 0.1]], 50, axis=1), np.repeat([*"abc"], 50)
    )
    assert (ranks.means.argmin(), ranks.scores.argmin(), ranks.champions) == (0, 1, [0, 0, 2])


def test_a_mixture_keeps_both_moves_whole_and_each_its_own_memory():
    other = "x_g + axis*s*z - x - v; swarm s = 2 then s*exp(wins - 0.2); kappa=0.9"
    parents = [Candidate(gpforce.load_force(text), at) for at, text in enumerate([STRATEGY, other])]
    with seeded(1):
        children = Breeder(GeneralSettings()).offspring(parents, 500)
    mixtures = [child.force for child in children if child.change == "share the swarm"]
    for force in mixtures:
        scales = re.search(r"x_w \+ (\w+)\*z_w", force.text)[1], re.search(r"x_g \+ axis\*(\w+)\*z\b", force.text)[1]
        assert "swarm {0} = 0.7 then {0}*exp(stride)".format(scales[0]) in force.text
        assert f"swarm {scales[1]} = 2 then {scales[1]}*exp(wins - 0.2)" in force.text
        assert (force.swarm.kappa, force.swarm.speed_limit) == (1, 10)
    for share in (r"if\(U_p < [\d.]+,", r"if\(U < ", r"if\([^,]*spent", r"if\(chosen.*swarm share"):
        assert any(re.match(share, force.text) for force in mixtures)


def test_a_learned_share_drifts_to_the_move_that_succeeds():
    parents = [Candidate(gpforce.load_force(text), 0) for text in (STRATEGY, "x_u - x - v")]
    with seeded(2):
        children = Breeder(GeneralSettings()).offspring(parents, 600)
    learners = [
        child.force for child in children if child.change == "share the swarm" and "chosen = U_p" in child.force.text
    ]
    assert learners
    for force in learners:
        watched = GeneralHome(evaluator_of().problem_set, 1).watched(force, 0)
        share = np.mean([moment.memories["share"] for moment in watched.moments[10:]])
        assert (share < 0.5) == force.text.startswith("if(chosen, x_u")


def test_the_best_of_each_kind_stays_a_parent():
    sparse = gpforce.load_force("if(axis, x_u, x_g) - x - v; particles=1, kappa=1, speed_limit=10")
    settings = GeneralSettings(classes=("narrow", "valley", "bent", "lot_sizing"), dimensions=(8,), budget=300)
    settings = settings.changed({"population": 2, "survivors": 1, "race": [40], "offspring": "random"})
    weak = [gpforce.load_force(f"{scale}*z") for scale in (1, 2)]
    evaluator = Evaluator(built_in_problems(settings), Context(Inline(), Clock(None), Memo(None), lambda _: None))
    variations = [gpforce.load_force(f"{STRATEGY}, particles={count}") for count in (6, 7, 8, 9)]
    search = Search(settings, [*weak, *variations, sparse], evaluator)
    search.advance(0)
    assert sparse in [one.force for one in search.survivors[1:]]


def test_a_winner_has_no_long_constant_from_being_simplified():
    start = "x_w + exp(-0.5)*z_w - x - v; kappa=1, speed_limit=10"
    settings = {"start_from": [start], "shipped_starts": False, "offspring": "tuned", "control": "random"}
    force = gpforce.load_force(gpforce.evolve(**GENERAL | settings, workers=1).replicates[0].force)
    assert "exp" not in force.text
    assert all(node.value == float(f"{node.value:.3g}") for node in force.program.nodes)


def test_the_tuned_control_changes_every_number_and_no_program():
    with seeded(1):
        children = Breeder(GeneralSettings(offspring="tuned")).offspring([Candidate(DEFAULT, 0)], 200, newcomers=0.5)
    assert {shape_of(child.force) for child in children} == {shape_of(DEFAULT)}
    for at, node in enumerate(DEFAULT.program.nodes):
        assert any(child.force.program.nodes[at] != node for child in children) == (node.name == "constant")
    assert len({child.force.swarm.boundary for child in children}) > 2


def test_the_controls_cost_as_many_solves():
    def solves_of(offspring):
        solves, settings = [], GeneralSettings(population=18, survivors=2, race=(2, 6), offspring=offspring)
        search = Search(settings, [DEFAULT, gpforce.load_force("differential")], evaluator_of(count=solves.append))
        for generation in range(4):
            search.advance(generation)
        return sum(solves)

    bred, *controls = map(solves_of, ("bred", "tuned", "random"))
    assert controls == pytest.approx([bred, bred], rel=0.05)


def test_evolution_beats_the_default_and_its_tuning_where_variables_are_separate():
    family = "experiments/families/classes.py:valve_dispatch"
    sizes = {"generations": 8, "population": 27, "validation_problems": 20, "test_problems": 100, "tuning_rounds": 0}
    # A control that began from the specialists would be tuning what evolution had found.
    sizes |= {"shipped_starts": False, "start_from": ["flagship2", "differential", "adaptive"]}
    sizes |= QUICK_FUNCTIONS
    run = gpforce.evolve(problem=family, budget=500, learned_start="none", control="tuned", workers=1, **sizes)
    beaten = {row.name: row.beaten_on_low for row in run.comparison}
    assert min(beaten["flagship2"], beaten["tuned-control"]) > 0.5


def test_a_logged_formula_is_the_force_that_was_scored(tmp_path):
    run = gpforce.evolve(**GENERAL, workers=1, out=tmp_path)
    force, *_ = read_checkpoint(tmp_path).state["survivors"][0]
    assert gpforce.load_force(run.history[-1].best_force) == gpforce.Force.from_text(force[0], **force[1])
    assert all("kappa=" in row.force and gpforce.load_force(row.force).size == row.size for row in run.by_size)


def test_a_shipped_force_is_no_gain_of_the_run_that_began_from_it(run_gpforce, tmp_path):
    """All forces tie on a flat objective, so the first stays the best, and is far from the baseline."""
    family = {
        "problem": lambda rng: gpforce.Problem(lambda x: 1.0, [(0, 1 + rng.random())] * 2),
        "learned_start": "none",
    }
    starts = {"baseline": "random", "start_from": "differential", "shipped_starts": False}
    run = gpforce.evolve(**OWN | family | starts, workers=1, out=tmp_path / "run")
    assert [row.name for row in run.comparison][-2:] == ["random", "differential"]
    assert (run.force, "So differential is handed back" in run.verdict) == (gpforce.load_force("differential"), True)
    run_gpforce("report", "run")
    assert "which was not kept" in (tmp_path / "run/report.html").read_text(encoding="utf-8")
    assert (tmp_path / "run/figures/progress.pdf").exists()


def test_a_baseline_is_anything_that_can_be_stored_and_judged(tmp_path):
    own = gpforce.Force.from_text("U*(x_s - x)", particles=7)
    assert gpforce.load_force(make_plan(None, GENERAL | {"baseline": own}, None).settings.baseline) == own
    with pytest.raises(gpforce.InputError, match=r"FILE\.py:NAME"):
        make_plan(None, GENERAL | {"baseline": lambda *_: None}, None)
    (tmp_path / "mine.py").write_text("def optimize(fun, bounds, max_evals, rng): pass")
    mine = f"{tmp_path / 'mine.py'}:optimize"
    with pytest.raises(gpforce.InputError, match="under noise"):
        make_plan(None, GENERAL | {"baseline": mine, "noises": "normal"}, None)
    with pytest.raises(gpforce.InputError, match="under noise"):
        gpforce.benchmark("kpso", mine, settings={"noise": "normal"}, out=tmp_path / "results")
    assert not (tmp_path / "results").exists()


def test_a_run_that_gains_nothing_hands_back_the_default():
    run = gpforce.evolve(**OWN, problem=lambda rng: gpforce.Problem(lambda x: 1.0, [(0, 1)] * 2), workers=1)
    assert (run.force, "Nothing was gained" in run.verdict) == (DEFAULT, True)


@pytest.mark.parametrize("start", [{"learned_start": "none"}, {"validation_problems": 6}])
def test_seeds_and_controls_resume_and_are_reported(run_gpforce, tmp_path, start):
    settings = OWN | start | {"problem": write_family(tmp_path), "generations": 1, "population": 6}
    command = "evolve", *flags(settings), "--seeds", 2, "--control", "tuned,random", "--out", "run"
    assert "Validation picked seed" in " ".join(run_gpforce(*command).stdout.split())
    resumed = gpforce.evolve(out=tmp_path / "run", resume=True, generations=2, workers=1)
    unbroken = gpforce.evolve(**settings | {"generations": 2}, seeds=2, control=["tuned", "random"], workers=2)
    assert (resumed.replicates, resumed.comparison) == (unbroken.replicates, unbroken.comparison)
    assert [one[:2] for one in resumed.replicates] == [(s, k) for s in (1, 2) for k in ("bred", "tuned", "random")]
    run_gpforce("report", "run")
    assert "tuned-control" in (tmp_path / "run/report.html").read_text(encoding="utf-8")


def test_each_seed_is_the_run_that_it_would_be_alone():
    alone = gpforce.evolve(**GENERAL, seed=2, control="random", workers=1).replicates
    assert gpforce.evolve(**GENERAL, seeds=2, control="random", workers=1).replicates[2:][1] == alone[1]


@pytest.mark.parametrize("spread", [0, 0.15])
def test_the_interval_over_seeds_covers_the_methods_true_chance(spread):
    rng = np.random.default_rng(0)
    chances = [
        chance_over_repeats([(rng.random(100), np.full(100, share)) for share in rng.normal(0.6, spread, 3)])
        for _ in range(400)
    ]
    assert np.mean([chance.low <= 0.6 <= chance.high for chance in chances]) >= 0.93


@pytest.mark.parametrize(
    ("given", "message"),
    [({"control": "tunde"}, "Did you mean 'tuned'"), ({"seeds": 2, "max_evals": 10**6}, "caps one run")],
)
def test_a_mistake_is_named(given, message, tmp_path):
    with pytest.raises(gpforce.InputError, match=message):
        gpforce.evolve(problem=write_family(tmp_path), **given)


@pytest.mark.parametrize(
    ("work", "is_start"),
    [({}, False), ({"budget": 3000}, False), ({"budget": 200}, True), ({"budget": 900, "batch_size": 30}, True)],
)
def test_forces_for_few_evaluations_begin_only_runs_with_short_solves(work, is_start):
    names = {force.name for force in make_plan(None, {"preset": "general", **work}, None).first_forces}
    assert ("few_rounds" in names, "flagship2" in names) == (is_start, True)


def test_a_verdict_names_the_techniques_that_the_control_was_never_given():
    settings = GeneralSettings(**GENERAL, control="tuned")
    context = Context(Inline(), Clock(None), Memo(None), lambda _: None)

    def verdict(*names):
        starts = [*map(gpforce.load_force, names)]

        def make(own, lent):
            return Search(own, starts, Evaluator(built_in_problems(own), lent))

        runs = Replicates(settings, starts, make, context)
        runs.pick()
        return runs.compare(gpforce.load_force("many_rounds")).verdict

    assert "control had no force with mirrored, which" in verdict("flagship2")
    assert "had no force" not in verdict("flagship2", "in_noise")
