"""A force as a piece of LaTeX that needs no package.

It is printed from the formula itself: sympy would reorder the terms, and cancel a protected division.
"""

import re

from gpforce.exporting.legend import program_meanings
from gpforce.exporting.rendering import mark
from gpforce.support.escaping import latex_escaped, one_line
from pso_core.force import Force
from pso_core.language.expression import Expression, Node, fold, operands_of, with_draws_numbered
from pso_core.language.printer import ATOM, Printed, leaf_text
from pso_core.language.symbols import CONSTANT, DRAWS, OPERATORS

_LINE = 64
"""Characters that fit the text of a plain article."""
_PART = r"\mathcal{P}_{%d}"
_SUM, _PRODUCT, _SIGNED, _POWER = (OPERATORS[name].precedence for name in ("+", "*", "neg", "^"))


def _within(operand: Printed, precedence: int) -> str:
    return operand.text if operand.precedence >= precedence else rf"\left({operand.text}\right)"


def _after_a_sign(operand: Printed, precedence: int) -> str:
    return _within(operand, ATOM if operand.text.startswith("-") else precedence)


def _leaf(node: Node) -> Printed:
    if node.name == CONSTANT:
        digits, _, exponent = leaf_text(node).partition("e")
        if exponent:
            return Printed(rf"{digits} \times 10^{{{int(exponent)}}}", _PRODUCT)
        return Printed(digits, _SIGNED if digits.startswith("-") else ATOM)
    if node.name in DRAWS:
        return Printed(DRAWS[node.name].latex + (f"_{{{int(node.value)}}}" if node.value else ""), ATOM)
    return Printed(_name(node.name), ATOM)


def _name(name: str) -> str:
    """Names hold nothing but letters, digits and underscores."""
    if re.fullmatch(r"[A-Za-z](_[A-Za-z0-9])?", name):
        return name
    if re.fullmatch(r"[A-Za-z]_[A-Za-z0-9]+", name):
        return rf"{name[0]}_{{\mathrm{{{name[2:]}}}}}"
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


def _math(node: Node, *operands: Printed) -> Printed:
    match node.name, operands:
        case "sqrt", (operand,):
            return Printed(rf"\sqrt{{{operand.text}}}", _POWER)
        case "abs" | "norm", (operand,):
            bar = "|" if node.name == "abs" else r"\|"
            return Printed(rf"\left{bar} {operand.text} \right{bar}", ATOM)
        case name, (_, *_) if name not in OPERATORS:
            return Printed(rf"{_name(name)}\left({', '.join(operand.text for operand in operands)}\right)", ATOM)
        case "neg", (operand,):
            return Printed("-" + _after_a_sign(operand, _PRODUCT), _SIGNED)
        case "^", (base,):
            return Printed(f"{_within(base, ATOM)}^{{{int(node.value)}}}", _POWER)
        case "/", (left, right):
            return Printed(rf"\frac{{{left.text}}}{{{right.text}}}", _POWER)
        case "<", (left, right):
            return Printed(rf"\left[{left.text} < {right.text}\right]", ATOM)
        case "*", (left, right):
            second = _after_a_sign(right, _PRODUCT)
            sign = r" \cdot " if re.match(r"\d|\\frac", second) else r" \, "
            return Printed(_within(left, _PRODUCT) + sign + second, _PRODUCT)
        case sign, (left, right):
            return Printed(f"{left.text} {sign} {_after_a_sign(right, _PRODUCT)}", _SUM)
    return _leaf(node)


def _width(text: str) -> int:
    return len(re.sub(r"\\(left|right|mathrm|mathcal|frac|bar|sqrt|, )|[{}_^]", "", text))


def _equations(left: str, expression: Expression, parts: list[str]) -> list[str]:
    """A long sum is broken between its terms. The longest operands of a long term get names, and join `parts`."""
    known, room = len(parts), _LINE - max(_width(left), 8)

    def fitted(node: Node, *operands: Printed) -> Printed:
        short = list(operands)
        while _width((printed := _math(node, *short)).text) > room and short:
            if _width((longest := max(short, key=lambda operand: _width(operand.text))).text) < 6:
                break
            parts.append(f"{(name := _PART % (len(parts) + 1))} = {longest.text}")
            short[short.index(longest)] = Printed(name, ATOM)
        return printed

    signed: list[tuple[str, Expression]] = []
    while expression[0].name in ("+", "-"):
        sign, (expression, last) = expression[0].name, operands_of(expression)
        signed.append((sign, last))
    lines = [f"{left} {fold(expression, fitted).text}"]
    for sign, last in reversed(signed):
        if _width(lines[-1] + (term := f" {sign} {_after_a_sign(fold(last, fitted), _PRODUCT)}")) > _LINE:
            lines.append(r"\qquad {}")
        lines[-1] += term
    rows = " \\\\\n".join(rf"\displaystyle {line}" for line in lines)
    whole = lines[0] if len(lines) == 1 else "\n".join([r"\begin{array}{l}", rows, r"\end{array}"])
    return [line for equation in (whole, *parts[known:]) for line in (r"\[", equation, r"\]")]


def _symbol(name: str) -> str:
    others = {"a/b": r"\frac{a}{b}", "a < b": "[a < b]"}
    function, bracket, parameters = name.partition("(")
    if bracket:
        return _math(Node(function), *(Printed(_name(one), ATOM) for one in parameters[:-1].split(", "))).text
    return others.get(name) or _leaf(Node(name)).text


def _in_words(meaning: str) -> str:
    """Symbols and ranges in a meaning are set as mathematics."""
    pieces = re.split(r"(\b[xvcz]_\w\b|\[-?\d, \d\]|abs\(b\) <= [\d.]+|\ba(?= where))", meaning)
    pieces[1::2] = [f"${piece}$".replace("abs(b) <=", r"|b| \le") for piece in pieces[1::2]]
    pieces[::2] = [latex_escaped(piece.replace("`", "")) for piece in pieces[::2]]
    return "".join(pieces)


def latex_text(force: Force) -> str:
    # In print, two bare draws would read as one number.
    program = force.program.with_nodes(with_draws_numbered(force.program.nodes))
    lines = [f"% {mark('latex')}"]
    name, source = (latex_escaped(one_line(text)) for text in (force.name, force.source))
    if title := [*filter(None, [name and rf"\textbf{{{name}.}}", source])]:
        lines.append(r"\noindent{}" + " ".join(title))
    lines += _equations("F =", program.formula, parts := list[str]())
    for name, formula in (*program.functions, *program.definitions):
        lines += _equations(f"{_symbol(name)} =", formula, parts)
    for name, per, start, update in program.memories:
        owner = "The swarm" if per == "swarm" else "Each particle"
        lines.append(
            f"{owner} remembers ${_name(name)}$, which starts at ${fold(start, _math).text}$. After each step,"
        )
        lines += _equations(rf"{_name(name)} \leftarrow", update, parts)
    if legend := [
        rf"\item[{{${_symbol(name)}$}}] {_in_words(text)}" for name, text in program_meanings(program).items()
    ]:
        lines += [r"\begin{description}", *legend, r"\end{description}"]
    if program.symbols & DRAWS.keys():
        lines.append("Draws with different subscripts are independent.")
    stated = force.swarm.model_dump(include={"particles", "kappa", "speed_limit"})
    stated |= force.swarm.model_dump(exclude_defaults=True)
    settings = ", ".join(f"{key} {value}".replace("_", " ") for key, value in stated.items())
    lines.append(r"Each step sets $v \leftarrow \kappa (v + F)$ within the speed limit, then $x \leftarrow x + v$.")
    return "\n".join([*lines, f"Settings: {settings}.", ""])
