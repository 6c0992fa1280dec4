"""The engine's counter-based random numbers, in plain NumPy, so that a reference can make the same draws."""

import numpy as np

START, START_SPEED, PEER_A, PEER_B, PEER_OLD, PEER_ELITE, SHAPED, LEARNED_1, LEARNED_2 = range(9)
AXIS, PEER_C, PAIRING = 9, 13, 14
COGNITIVE, SOCIAL, LEADER_PULL, COIN, SAMPLE, JUMP, BOUNDARY, MUTATE, MUTATE_BEST, OPPOSE, TOURNAMENT = range(16, 27)
STEP_SHARED, STEP_OWN = 27, 28
FORMULA = 64


def splitmix(seed, index):
    """SplitMix64's output number `index`."""
    with np.errstate(over="ignore"):
        state = np.uint64(seed) + np.asarray(index).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
        state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        return state ^ (state >> np.uint64(31))


def places(particles, dimensions):
    """The index of each particle's draw for each coordinate. The engine pads a swarm to a multiple of 8."""
    return np.arange(particles)[:, None] + -(-particles // 8) * 8 * np.arange(dimensions)


class StepDraws:
    """The draws of one step."""

    def __init__(self, seed, step):
        self.key = splitmix(seed, step)

    def unit(self, purpose, index):
        return (splitmix(splitmix(self.key, purpose), index) >> np.uint64(12)) / 2.0**52

    def signed(self, purpose, index):
        return 2 * self.unit(purpose, index) - 1

    def normal(self, purpose, index):
        radius = np.sqrt(-2 * np.log(1 - self.unit(purpose, index)))
        return radius * np.sin(np.pi * (self.unit(purpose, index + 2**40) - 0.5))

    def cauchy(self, purpose, index, limit=np.inf):
        return np.tan(np.arctan(limit) * self.signed(purpose, index))

    def pick(self, purpose, index, count):
        return (self.unit(purpose, index) * count).astype(int)
