"""Phrases that optimizers often use, as a grammar: random trees would seldom spell a mask or a schedule.

A word in capitals stands for any of its own phrases. OLD stands for the subtree that is being wrapped.
"""

import random
from collections.abc import Collection

from pso_core.language.expression import Expression, Node, constant
from pso_core.language.parser import parse
from pso_core.language.symbols import CONSTANT

OLD = "OLD"

_RANGES = {
    "SHARE": (0.08, 0.95),
    "SCALE": (0.2, 2.0),
    "SMALL": (0.003, 0.3),
    "RATE": (0.3, 10.0),
    "PLACES": (3.0, 64.0),
}
"""Constants, each drawn evenly on a logarithmic scale."""

_PHRASES = {
    # A phrase that is listed twice is drawn twice as often.
    "POINT": "x_g; x_g; x_g; x_p; x_p; x_w; x_q; x_e; x_a; x_s; x_min; archive(PLACES*U_p); archive(PLACES*U_p);"
    "archive(PLACES*U); of(x_p, swarm_size*U); x_m",
    "GAP": "x_u - x_g; x_a - x_b; x_a - x_b; x_q - x_p; x_g - x_p; x_g - x_w; POINT - POINT; POINT - POINT; z; z_w; v;"
    "mirrored(z_w);"
    "archive(PLACES*U_p) - archive(PLACES*U_p); SMALL*N*(x_high - x_low); SMALL*Cauchy*(x_high - x_low);"
    "SHARE*SHARE*N*archive_width",
    "MASK": "axis; axis; axes; axes; U < SHARE; U < SHARE; U < SMALL; U < c_2; U < SCHEDULE;"
    "U < axis + SHARE*SCHEDULE; U*dim < RATE",
    "SCHEDULE": "1 - spent; spent; exp(-RATE*spent); (1 - spent)^2; spent < SHARE; 1 - SHARE < spent",
    "FACTOR": "SCALE; SCALE; SCALE; SMALL; c_1; U_p; U; N; N_p; SHARE*Cauchy_p; SCHEDULE; SCHEDULE; rank;"
    "exp(SCALE*N_p)",
    "CASE": "U_p < SHARE; U_p < SHARE; U_p < SCHEDULE; rank < SHARE; 1 - SHARE < rank; spent < SHARE;"
    "1 - SHARE < spent; won; SCALE < lag",
    "STEP": "GAP; FACTOR*GAP; FACTOR*GAP; MASK*GAP; MASK*FACTOR*GAP; FACTOR*FACTOR*GAP; mirrored(FACTOR*GAP)",
    "MOVE": "POINT; POINT + STEP; POINT + STEP; POINT + STEP + STEP; if(MASK, x_u, POINT); if(MASK, x_u, x_g);"
    "if(MASK, POINT, x_g); if(MASK, POINT + FACTOR*GAP, POINT); x_g + MASK*FACTOR*GAP; POINT + SHARE*(x_u - x_m);"
    "downhill(POINT + STEP); promising(POINT, STEP, RATE*SHARE)",
    "NUMBER": "FACTOR; FACTOR; MASK; CASE; SCALE*SIGNAL",
    "SIGNAL": "spent; lag; wins; fit; smooth; descent_won; scan_won; stride; mean(gain); ratio(norm(x_g - x_w), d)",
    "WRAPPED_POSITION": "OLD + STEP; OLD + STEP; OLD + STEP; if(CASE, MOVE, OLD); if(CASE, MOVE, OLD);"
    "if(MASK, OLD, POINT); if(MASK, POINT, OLD); if(MASK, x_u, OLD); POINT + FACTOR*(OLD - x_g);"
    "downhill(OLD); downhill(OLD); promising(OLD, STEP, RATE*SHARE)",
    "WRAPPED_VECTOR": "FACTOR*OLD; FACTOR*OLD; MASK*OLD; OLD + STEP; OLD + STEP; if(CASE, STEP, OLD);"
    "mirrored(OLD); mirrored(OLD); mirrored(OLD)",
    "WRAPPED_NUMBER": "SCALE*OLD; RATE*OLD; FACTOR*OLD; SCHEDULE*OLD; OLD + SCALE*SIGNAL; OLD - SCALE*SIGNAL;"
    "OLD + RATE*SCHEDULE; OLD - SCALE; if(CASE, NUMBER, OLD)",
    "SPLIT": "CASE; U_p < SHARE; U_p < SHARE; U_p < SHARE; U_p < SHARE*SCHEDULE; U_p < SHARE*SCHEDULE; U_p < c_2;"
    "U_p < fit; U < SHARE; U < SHARE*SCHEDULE",
    "LEARNED_SPLIT": "U_p < 0.1 + 0.8*share; U_p < 0.1 + 0.8*share; U < 0.1 + 0.8*share",
    "LEARNING": "share + SHARE*mean(SUCCESS*(chosen - share))",
    "SUCCESS": "won; merit; won*merit",
    "GROWTH": "stride; wins - SHARE*0.4; SCALE*SIGNAL - SHARE",
    "EFFORT": "RATE; SHARE; RATE*RATE*SCHEDULE; RATE*SCHEDULE; RATE*SCHEDULE; RATE*RATE; RATE*SIGNAL",
    # The rules that the engine reads.
    "restart": "lag - RATE; lag - SCALE; lag - RATE*SCHEDULE; SMALL - wins; SIGNAL - SHARE",
    "descent_rate": "EFFORT; EFFORT; SMALL + RATE*descent_won; SMALL + RATE*descent_won*smooth",
    "descent_start": "MOVE; MOVE; MOVE; x_u; if(MASK, x_u, x_g)",
    "scan_rate": "EFFORT; SMALL + RATE*scan_won",
    "probe": "MOVE",
    "probe_rate": "SHARE; 1; SCHEDULE",
    "accept_worse": "0; SCALE*SCHEDULE",
    "move_if": "CASE",
}
_SUPPLIED = OLD, "chosen", "share"
"""Names that the caller gives a meaning."""
_WORDS = [*_SUPPLIED, *_RANGES, *(word for word in _PHRASES if word.isupper())]


class Idioms:
    """Draws from the global `random`."""

    def __init__(self, symbols: Collection[str]) -> None:
        """Only phrases that can be spelled with these symbols are used."""
        phrases = {word: [parse(text, _WORDS) for text in texts.split(";")] for word, texts in _PHRASES.items()}
        if "if" not in symbols:
            del phrases["SPLIT"]
        known, count = {*symbols, CONSTANT, "neg", "^", *_SUPPLIED, *_RANGES}, 0
        while count < len(known):
            count = len(known)
            self._phrases = {
                word: usable
                for word, own in phrases.items()
                if (usable := [phrase for phrase in own if all(node.name in known for node in phrase)])
            }
            known |= set(self._phrases)

    def __contains__(self, word: str) -> bool:
        return word in self._phrases

    def spelled(self, word: str, old: Expression = ()) -> Expression:
        return tuple(part for node in random.choice(self._phrases[word]) for part in self._expanded(node, old))

    def _expanded(self, node: Node, old: Expression) -> Expression:
        if node.name in _RANGES:
            low, high = _RANGES[node.name]
            return constant(float(f"{low * (high / low) ** random.random():.2g}"))
        return old if node.name == OLD else self.spelled(node.name) if node.name in self._phrases else (node,)
