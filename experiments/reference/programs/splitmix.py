"""SplitMix64, for inner loops in which Numba's own generator is too slow."""
import numpy as np
from numba import njit

GOLDEN_GAMMA = np.uint64(0x9E3779B97F4A7C15)  # the step from one state to the next
HALF = np.uint64(32)
LOW_HALF = np.uint64(0xFFFFFFFF)


@njit(inline="always")
def mix(z: np.uint64) -> np.uint64:
    """The 64 random bits of a state."""
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))
