import pytest

import gpforce
from gpforce import Force, InputError
from gpforce.simplify.formula import simplify_program
from pso_core.language.invariance import depends_on_origin, depends_on_scale
from pso_core.language.program_text import parse_program, program_line

FILE = """
formula = "x_s + s*(aim - x_s) - x - v"

[define]
aim = "x_e + z"

[memory]
s = { per = "swarm", start = 1, update = "min(1, s*exp(0.5*(wins - 0.1)))" }
path = { per = "particle", start = "v", update = "0.8*path + 0.2*v" }

[swarm]
kappa = 1
"""
DOUBLINGS = "; ".join(f"define a{n + 1} = a{n} + a{n}" for n in range(20))


def test_a_program_survives_each_of_its_forms(tmp_path):
    (tmp_path / "mine.toml").write_text(FILE)
    force = gpforce.load_force(tmp_path / "mine.toml")
    assert [memory.per for memory in force.memories] == ["swarm", "particle"]
    assert gpforce.load_force(gpforce.export(force, "text").strip()) == force
    for name in ("again.toml", "again.txt"):
        gpforce.export(force, "text", tmp_path / name)
        assert gpforce.load_force(tmp_path / name) == force
    exec(gpforce.export(force, "plugin"), plugin := {})
    assert plugin["FORCE"] == force
    assert r"s \leftarrow \mathrm{min}\left(1, s" in gpforce.export(force, "latex")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a*v; define a = bb + 1", r"define\.a, character 1: unknown symbol 'bb'"),
        ("a*v; define a = b; define b = 2*a", r"define\.[ab]: .* circle"),
        ("a*v; swarm a = a then 1", r"memory\.a\.start: .* circle"),
        ("v; define wins = 1", r"define\.wins: .* is taken"),
        ("v; define U2 = 1", "is taken"),
        ("v; define a = 1; swarm a = 1 then a", r"memory\.a: .* is taken"),
        ("s*v; swarm s = 1 then s*exp(v)", r"memory\.s\.update: exp needs a pure number"),
        ("s*v; swarm s = 1 then s*won", r"memory\.s\.update: .* mean"),
        ("v; define descent_rate = mean(U)", r"define\.descent_rate: a number is needed"),
        ("v; define probe = x_u", "also needs 'probe_rate'"),
        ("min(v)", r"written min\(a, b\)"),
        ("f(v); define f(a, b) = a*b", r"written f\(a, b\)"),
        ("f*v; define f(a) = a", r"written f\(a\)"),
        ("f(v); define f(a) = g(a); define g(a) = f(a)", "cannot call itself"),
        ("b; define b = f(v); define f(a) = a + b", "circle"),
        ("f(v); define f(a) = b", r"define\.f, character 1: unknown symbol 'b'"),
        ("f(v); define f(a) = exp(a)", "exp needs a pure number"),
        ("f(v, v); define f(a, a) = a", "stands for two things"),
        ("f(v); define f(x) = x - X", "stands for two things"),
        ("f(); define f() = v", "cannot be a name"),
        ("v; define restart(a) = a", "takes no arguments"),
        ("v; define exp(a) = a", "is taken"),
        ("v; define f0(a) = a*a;" + ";".join(f"define f{n + 1}(a) = f{n}(f{n}(a))" for n in range(30)), "2,000 nodes"),
        ("s*v; swarm s = 1", "needs a start and an update"),
        ("v; " + "; ".join(f"define a{n} = 1" for n in range(33)), "33 definitions; the limit is 32"),
        ("v; " + "; ".join(f"swarm a{n} = 1 then 1" for n in range(17)), "17 memories; the limit is 16"),
        (f"a20; define a0 = v; {DOUBLINGS}", "once its definitions are expanded; the limit is 20,000"),
    ],
    ids=lambda value: value[:30],
)
def test_a_mistake_is_named_with_its_place(text, message):
    with pytest.raises(InputError, match=message):
        gpforce.load_force(text)


@pytest.mark.parametrize(
    ("text", "origin", "scale"),
    [
        ("x_w + s*z_w - x - v; swarm s = 1 then s*exp(stride)", False, False),
        ("x_s + s*N - x - v; swarm s = 2 then s*exp(wins - 0.2)", False, True),
        ("m - x; particle m = x then 0.9*m + 0.1*x_s", False, False),
        ("m - x; particle m = x then 0.9*m", True, False),
        ("a; particle a = v then b; particle b = v then x", True, False),
        ("ratio(norm(x), d)*v", True, False),
        ("soft(x_s - x); define soft(a) = a/(1 + abs(a))", False, True),
        ("gap(x_s) + unit(v)*d; define gap(a) = a - x; define unit(x) = ratio(x, norm(x))", False, False),
        ("half(x_s) - x; define half(a) = a/2", True, False),
        ("sign(x_s - x)*d*tanh(t)", False, False),
        ("sign(x)*d", True, False),
        ("sin(v)*d", False, True),
        ("downhill(x_p + v) - archive(3*U)", False, False),
        ("downhill(2*x_p) - x", True, False),
        ("v; define probe = 2*x_g; define probe_rate = 1", True, False),
    ],
)
def test_a_bias_is_found_through_memories_and_roles(text, origin, scale):
    program = Force.from_text(text).program
    assert (depends_on_origin(program), depends_on_scale(program)) == (origin, scale)


@pytest.mark.parametrize(
    ("text", "simplified"),
    [
        ("s*v + s*v; swarm s = exp(0) then abs(abs(s)); define unused = 3", "2*s*v; swarm s = 1 then abs(s)"),
        ("sqrt(gain^2)*if(1, v, z)", "abs(gain)*v"),
        ("max(0, abs(gain))*min(v, v)", "abs(gain)*v"),
        ("log(exp(gain))*v", "log(exp(gain))*v"),
        ("min(U, U)*v", "min(U, U)*v"),
        ("ratio(v, v)*z", "ratio(v, v)*z"),
        ("f(v + 0) + f(v); define f(a) = a*U1", "2*f(v); define f(a) = a*U1"),
        ("f(v) - f(v); define f(a) = a*U", "f(v) - f(v); define f(a) = a*U"),
        ("sign*sign*v; define sign = t", "sign_own^2*v; define sign_own = t"),
    ],
)
def test_simplifying_keeps_the_meaning_of_total_functions(text, simplified):
    assert program_line(simplify_program(parse_program(text))) == simplified


@pytest.mark.parametrize("method", ["adaptive", "x_s + s*N - x - v; swarm s = 2 then s*exp(wins - 0.2); kappa=1"])
def test_a_program_finds_a_known_optimum(method):
    result = gpforce.minimize(lambda x: float((x - 1.5) @ (x - 1.5)), [(-5, 5)] * 4, method, 4000, rng=1)
    assert result.fun < 1e-10


@pytest.mark.parametrize("reply", [float("nan"), 0.0, 1e308, -1e308])
@pytest.mark.parametrize("dimensions", [1, 3])
def test_no_value_breaks_a_run(reply, dimensions):
    points = []

    def fun(x):
        points.append(x)
        return reply if len(points) % 7 else float(x[0])

    gpforce.minimize(fun, [(-1, 2)] * dimensions, "adaptive", 1500, rng=1)
    assert len(points) == 1500
    assert all(-1 <= value <= 2 for point in points for value in point)
