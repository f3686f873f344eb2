"""The mean of an AR(1) process with coefficient alpha, over some observations that follow a warm-up."""
from typing import Any

import numpy as np
from scipy import linalg

BUDGET = 1000  # observations in all, in Turnquist and Sussman (1977)


def start_weight(alpha: float, warmup: Any, length: Any) -> Any:
    """The bias of the mean, for a start one unit above the steady state."""
    return alpha ** (warmup + 1) * (1 - alpha**length) / (length * (1 - alpha))


def run_variance(alpha: float, warmup: Any, length: Any) -> Any:
    """The variance of the mean, for innovations of variance 1: equation 10 of Turnquist and Sussman."""
    decay = 1 - alpha**length
    correction = alpha * decay / (length * (1 - alpha * alpha)) * (2 + alpha ** (2 * warmup + 1) * decay)
    return (1 - correction) / (length * (1 - alpha) ** 2)


def all_designs() -> np.ndarray:
    """A row of replications, warm-up and length for each design within the budget."""
    return np.array([(n, warmup, length) for n in range(1, BUDGET + 1) for warmup in range(BUDGET // n)
                     for length in range(1, BUDGET // n - warmup + 1)])


def queue_transient(load: float, capacity: int, horizon: int) -> tuple[np.ndarray, np.ndarray]:
    """The distribution of an M/M/1 queue at times 0 to horizon from an empty start, and in the steady state."""
    generator = np.diag(np.full(capacity, load), 1) + np.diag(np.ones(capacity), -1)
    generator -= np.diag(generator.sum(1))
    transition = linalg.expm(generator)
    path = [np.eye(capacity + 1)[0]]
    for _ in range(horizon):
        path.append(path[-1] @ transition)
    steady = load ** np.arange(capacity + 1)
    return np.array(path), steady / steady.sum()


def slope_through_origin(series: np.ndarray) -> float:
    """Regresses each value on the one before."""
    return series[1:] @ series[:-1] / (series[:-1] @ series[:-1])
