"""Bias reduction by recalibration (Morgan, Rhodes-Leader and Barton 2022), and the rows of its tables."""
from collections.abc import Callable
from typing import NamedTuple, Optional

import numpy as np
from numba import njit

from files import Row, verdict
from splitmix import GOLDEN_GAMMA, HALF, LOW_HALF, mix

RESAMPLES = 400
T_QUANTILE = 1.965927295920882  # at 0.975, with 399 degrees of freedom


def step(theta: np.ndarray, mle: np.ndarray, y: float, gradient: np.ndarray, target: float, bound: float,
         anchored: bool = True) -> tuple[Optional[np.ndarray], bool]:
    """The point nearest to mle at which the tangent plane meets the target (equation 8), above a lower bound.

    Unless anchored, it is the point nearest to theta. Returns the point, or None if there is none, and whether it
    met the bound.
    """
    base = mle if anchored else theta
    new = base + gradient * (target - y + gradient @ (theta - base)) / (gradient @ gradient)
    free = np.ones(len(gradient), bool)
    while (new < bound).any():
        free &= new >= bound
        new = np.maximum(new, bound)
        direction = gradient * free
        if direction @ direction == 0:
            return None, True
        new = new + direction * (target - y - gradient @ (new - theta)) / (direction @ direction)
    return new, not free.all()


class Outcome(NamedTuple):
    theta: np.ndarray
    y: float
    steps: int
    met_bound: bool
    converged: bool


def recalibrate(model: Callable, mle: np.ndarray, y: float, gradient: np.ndarray, target: float, tolerance: float, *,
                bound: float, max_steps: int, anchored: bool = True) -> Outcome:
    """Steps from mle until the response is near the target. The model returns a response and its gradient."""
    theta = mle.copy()
    steps = 0
    met_bound = False
    while abs(y - target) > tolerance:
        if steps == max_steps or not gradient @ gradient > 0:
            return Outcome(theta, y, steps, met_bound, converged=False)
        new, bounded = step(theta, mle, y, gradient, target, bound, anchored)
        met_bound |= bounded
        if new is None:
            return Outcome(theta, y, steps, met_bound, converged=False)
        theta = new
        y, gradient = model(theta)
        steps += 1
    return Outcome(theta, y, steps, met_bound, converged=True)


def slopes(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """The slopes of a least-squares fit with an intercept."""
    x = x - x.mean(0)
    return np.linalg.solve(x.T @ x, x.T @ (y - y.mean()))


@njit
def seeded_bootstrap_means(x: np.ndarray, seed: int) -> np.ndarray:
    state = np.uint64(seed)
    n = np.uint64(len(x))
    means = np.empty(RESAMPLES)
    for b in range(RESAMPLES):
        total = 0.0
        for _ in range(len(x) // 2):  # 64 bits give two indices, and all sample sizes here are even
            state += GOLDEN_GAMMA
            bits = mix(state)
            total += x[((bits >> HALF) * n) >> HALF] + x[((bits & LOW_HALF) * n) >> HALF]
        means[b] = total / len(x)
    return means


def bootstrap_means(rng: np.random.Generator, x: np.ndarray) -> np.ndarray:
    return seeded_bootstrap_means(x, rng.integers(2**62))


def bootstrap_loads(rng: np.random.Generator, gaps: np.ndarray, services: np.ndarray) -> np.ndarray:
    return bootstrap_means(rng, services) / bootstrap_means(rng, gaps)


def half_width(responses: np.ndarray) -> float:
    """Half the 95% interval for the mean of the resamples' responses."""
    return T_QUANTILE * responses.std(ddof=1) / np.sqrt(RESAMPLES)


@njit
def queue_moments(load: float) -> tuple[float, float]:
    """The mean and the variance of the stationary number in an M/M/1/100 system."""
    ratio = load if load <= 1 else 1 / load  # above 1, the free places are counted
    weight = 1.0
    total = first = second = 0.0
    for k in range(101):
        total += weight
        first += k * weight
        second += k * k * weight
        weight *= ratio
    mean = first / total
    return (mean if load <= 1 else 100 - mean), second / total - mean * mean


def exact_queue(rates: np.ndarray) -> tuple[float, np.ndarray]:
    """That system's mean, and its gradient by the arrival and the service rate."""
    mean, variance = queue_moments(rates[0] / rates[1])
    return mean, np.array([variance / rates[0], -variance / rates[1]])


class Rows:
    """Makes the rows of one case of a table, for which the paper used some number of macro-replications."""

    def __init__(self, settings: Row, paper_repeats: int) -> None:
        self.settings = settings
        self.paper_repeats = paper_repeats

    def mean(self, quantity: str, printed: str, x: np.ndarray, repeats: int = 0) -> Row:
        """It agrees within three standard errors, of ours and the paper's together, plus rounding."""
        x = np.asarray(x, float)
        repeats = repeats or len(x)
        se = x.std(ddof=1) / np.sqrt(len(x))
        row = dict(self.settings, quantity=quantity, printed=printed, reference=f"{x.mean():.5g}",
                   reference_se=f"{se:.2g}", macro_replications=repeats, tolerance="", agrees="")
        if printed:
            rounding = 0.5 * 10.0 ** -len(printed.partition(".")[2])
            tolerance = 3 * se * np.sqrt(1 + repeats / self.paper_repeats) + rounding
            row.update(tolerance=f"{tolerance:.2g}", agrees=verdict(abs(x.mean() - float(printed)) <= tolerance))
        return row

    def maximum(self, quantity: str, printed: str, x: np.ndarray) -> Row:
        """The median and the sd of the maximum of as many resampled values as the paper has.

        It agrees inside the maxima's central 99%. There is no verdict with too few values to see the tail.
        """
        x = np.asarray(x, float)
        maxima = np.random.default_rng(0).choice(x, (2000, self.paper_repeats)).max(1)
        low, high = np.quantile(maxima, .005), np.quantile(maxima, .995)
        judged = printed and len(x) >= 4 * self.paper_repeats
        return dict(self.settings, quantity=quantity, printed=printed, reference=f"{np.median(maxima):.5g}",
                    reference_se=f"{maxima.std():.2g}", macro_replications=len(x), tolerance="",
                    agrees=verdict(low <= float(printed) <= high) if judged else "")
