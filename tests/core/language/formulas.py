"""Random formulas, and a plain evaluator that shares no code with the product."""

import random

import numpy as np
from hypothesis import strategies as st

from gpforce.evolution.common.settings import GeneralSettings
from gpforce.evolution.common.trees import seeded
from gpforce.evolution.general.grammar import Grammar
from pso_core.language.expression import Node, binary, constant, negated, power
from pso_core.language.symbols import DRAWS
from pso_core.language.terminals import PAPER_TERMINALS, TERMINALS

PAPER_LEAVES = [*map(Node, PAPER_TERMINALS), *(Node("constant", value) for value in (-1.0, -0.5, 0.5, 1.0))]
SHARED_DRAWS = [Node(name, number) for name in DRAWS for number in (1.0, 2.0)]
ALL_LEAVES = [*map(Node, TERMINALS), *SHARED_DRAWS, *(Node("constant", value) for value in (0.0, 0.1, -0.3, 3.0))]


def random_formula(rng, leaves, size, operators="++--**/"):
    """A formula of about `size` nodes. Among `operators`, n is negation."""
    if size <= 1:
        return (rng.choice(leaves),)
    operator = rng.choice(operators)
    if operator in "n^":
        operand = random_formula(rng, leaves, size - 1, operators)
        return negated(operand) if operator == "n" else power(operand, rng.randrange(4))
    left = rng.randrange(1, size)
    return binary(operator, *(random_formula(rng, leaves, part, operators) for part in (left, size - left - 1)))


def random_formulas(count, seed=0):
    """Half are the paper's. The others use every operator, on so few leaves that much cancels."""
    rng = random.Random(seed)
    for _ in range(count // 2):
        yield random_formula(rng, [*PAPER_LEAVES, Node("R", 1.0)], rng.randrange(3, 60))
        yield random_formula(rng, rng.sample(ALL_LEAVES, 5), rng.randrange(3, 40), "+++---***//<n^")


def typed_formulas(count, seed=0):
    with seeded(seed):
        grammar = Grammar(GeneralSettings(functions=()))
        few = Grammar(GeneralSettings(terminals=("x", "x_p", "x_s", "v", "t", "U", "U1"), functions=()))
        return [(few if index % 2 else grammar).force()[0] for index in range(count)]


any_formula = st.recursive(
    st.sampled_from([*ALL_LEAVES, *map(Node, DRAWS)]).map(lambda node: (node,))
    | st.floats(allow_nan=False, allow_infinity=False).map(constant),
    lambda below: (
        st.builds(binary, st.sampled_from("+-*/<"), below, below)
        | st.builds(negated, below)
        | st.builds(power, below, st.integers(0, 16))
    ),
    max_leaves=15,
)


def random_state(shape=(200,), seed=0):
    rng = np.random.default_rng(seed)
    return {name: rng.uniform(-2, 2, shape) for name in TERMINALS}


def evaluate(expression, state, draw=None, number=np.float64):
    """`draw(node)` gives each new draw. By default a numbered one is the same in every formula."""
    nodes, shared, shape, fresh = iter(expression), {}, np.shape(state["x"]), np.random.default_rng(1)

    def sample(node):
        rng = np.random.default_rng([list(DRAWS).index(node.name), int(node.value)]) if node.value else fresh
        plain = {"R": rng.uniform(-1, 1, shape), "U": rng.random(shape), "N": rng.normal(size=shape)}
        return rng.standard_cauchy(shape) if node.name.startswith("Cauchy") else plain[node.name[0]]

    def walk():
        node = next(nodes)
        if node.name == "constant":
            return number(node.value)
        if node.name in DRAWS:
            if not node.value or node not in shared:
                shared[node] = (draw or sample)(node)
            return shared[node]
        if node.name in state:
            return state[node.name]
        a = walk()
        if node.name in ("neg", "^"):
            return -a if node.name == "neg" else a ** int(node.value)
        b = walk()
        if node.name == "/":
            return a / np.where(abs(b) <= 0.001, 1, b)
        return (
            a + b if node.name == "+" else a - b if node.name == "-" else a * b if node.name == "*" else 1.0 * (a < b)
        )

    with np.errstate(all="ignore"):
        return walk() + np.zeros(shape)
