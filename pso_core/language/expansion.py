"""Write out the calls of a program's own functions, so that the engine and the exporters never meet one."""

import itertools
from collections.abc import Sequence

from pso_core.language.expression import PARAMETER, Expression, Node, fold, is_drawn_anew
from pso_core.language.program import Definition, Program
from pso_core.language.symbols import CODES


def expanded(program: Program) -> Program:
    """An argument that its function reads twice becomes a definition: it is computed once, and its draws are shared."""
    if not any(node.function for node in program.nodes):
        return program
    added: dict[str, Expression] = {}
    own_names = program.names

    def bound(name: str, argument: Expression, uses: int) -> Expression:
        if uses < 2 or (len(argument) == 1 and not is_drawn_anew(argument[0])):
            return argument
        names = (f"{name}{number}" for number in itertools.count(len(added) + 1))
        name = next(name for name in names if name not in own_names and name not in added and name not in CODES)
        added[name] = argument
        return (Node(name),)

    def written_out(expression: Expression, arguments: Sequence[Expression] = ()) -> Expression:
        def combine(node: Node, *operands: Expression) -> Expression:
            if not node.function:
                return arguments[int(node.value)] if node.name == PARAMETER else sum(operands, (node,))
            parameters, formula = node.function
            uses = [formula.count(Node(PARAMETER, at)) for at in range(node.arity)]
            return written_out(formula, [*map(bound, (f"{node.name}_{each}" for each in parameters), operands, uses)])

        return fold(expression, combine)

    flat = program.mapped(lambda part: written_out(part.expression))
    return Program(flat.formula, (*flat.definitions, *itertools.starmap(Definition, added.items())), flat.memories)
