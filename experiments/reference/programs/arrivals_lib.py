"""Penalized spline, piecewise-quadratic and piecewise-linear estimators of an arrival rate (Morgan 2018, chapter 5).

Time is in hours on [0, 24]. The rate is c'B(t) with c >= 0, for uniform B-splines B. With a the integral of B and W
that of B''B''^T, the log likelihood of m days is l(c) = sum of log rate(t) - m a'c, and a fit maximizes
l - theta c'Wc / 2.
"""
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit
from scipy.interpolate import CubicSpline

PERIOD = 24.0
GRID = np.linspace(0, PERIOD, 2401)  # where errors are measured
PENALTIES = 5.12 * 2.0 ** np.arange(10, -11, -1)


def basis(t: np.ndarray, spans: int, cyclic: bool, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """The indices and the values of the B-splines that are not zero at each t. The degree is 3 or 1."""
    x = np.asarray(t) * spans / PERIOD
    span = np.minimum(x.astype(np.int64), spans - 1)
    u = x - span
    if degree == 3:
        pieces = [(1 - u) ** 3, 3 * u**3 - 6 * u**2 + 4, -3 * u**3 + 3 * u**2 + 3 * u + 1, u**3]
        values = np.stack(pieces, 1) / 6
    else:
        values = np.stack([1 - u, u], 1)
    indices = span[:, None] + np.arange(degree + 1)
    return (indices % spans if cyclic else indices), values


def integrals(spans: int, cyclic: bool, degree: int) -> tuple[np.ndarray, np.ndarray]:
    """The vector a and the matrix W."""
    n = spans if cyclic else spans + degree
    width = PERIOD / spans
    area, roughness = np.zeros(n), np.zeros((n, n))
    span_area = np.array([1, 11, 11, 1]) / 24 if degree == 3 else np.array([.5, .5])
    span_roughness = np.array([[2, -3, 0, 1], [-3, 6, -3, 0], [0, -3, 6, -3], [1, 0, -3, 2]]) / (6 * width**3)
    for span in range(spans):
        i = (span + np.arange(degree + 1)) % n
        np.add.at(area, i, width * span_area)
        if degree == 3:
            np.add.at(roughness, np.ix_(i, i), span_roughness)
    return area, roughness


@njit
def arrival_sums(indices: np.ndarray, values: np.ndarray, day: np.ndarray, days: int, c: np.ndarray) -> tuple:
    """The sums over arrivals of log rate, of B / rate for each day, and of BB' / rate^2."""
    log_rates = 0.0
    score = np.zeros((days, len(c)))
    information = np.zeros((len(c), len(c)))
    order = indices.shape[1]
    for r in range(len(day)):
        rate = 0.0
        for a in range(order):
            rate += c[indices[r, a]] * values[r, a]
        if rate <= 0:
            return -np.inf, score, information
        log_rates += np.log(rate)
        inverse = 1 / rate
        for a in range(order):
            v = values[r, a] * inverse
            score[day[r], indices[r, a]] += v
            for b in range(order):
                information[indices[r, a], indices[r, b]] += v * values[r, b] * inverse
    return log_rates, score, information


class Spline:
    """A spline for arrivals at times t of days numbered from 0. Each fit starts from the one before."""

    def __init__(self, day: np.ndarray, t: np.ndarray, days: int, spans: int, cyclic: bool, degree: int = 3) -> None:
        self.day = day
        self.days = days
        self.shape = (spans, cyclic, degree)
        self.indices, self.values = basis(t, *self.shape)
        self.area, self.roughness = integrals(*self.shape)
        self.c = np.full(len(self.area), len(t) / days / PERIOD)
        self.sums = self.sums_at(self.c)

    def sums_at(self, c: np.ndarray) -> tuple:
        return arrival_sums(self.indices, self.values, self.day, self.days, c)

    def maximize(self, penalty: np.ndarray, tolerance: float) -> np.ndarray:
        """Runs a projected Newton method, and returns which coefficients are not held at zero."""
        def objective(log_rates: float, c: np.ndarray) -> float:
            return log_rates - self.days * self.area @ c - c @ penalty @ c / 2

        for _ in range(500):
            log_rates, score, information = self.sums
            gradient = score.sum(0) - self.days * self.area - penalty @ self.c
            free = (self.c > 1e-9) | (gradient > 0)
            hessian = (information + penalty)[np.ix_(free, free)] + 1e-12 * np.eye(free.sum())
            step = -self.c
            step[free] = np.linalg.solve(hessian, gradient[free])
            if gradient[free] @ step[free] < tolerance:
                return free
            for halvings in range(60):
                c = np.maximum(self.c + step / 2**halvings, 0)
                sums = self.sums_at(c)
                if objective(sums[0], c) >= objective(log_rates, self.c) - 1e-8:
                    break
            self.c, self.sums = c, sums
        raise RuntimeError("no convergence")

    def fit(self, theta: float, tolerance: float = 1e-7) -> dict[str, Any]:
        """Fits at a penalty. With A the information, J = A + theta W and g a day's score, edf = sum of g'J^-1 g,
        RIC = 2 edf - 2 l, and the covariance is J^-1 A J^-1. Coefficients at zero are left out of these."""
        penalty = theta * self.roughness
        free = self.maximize(penalty, tolerance)
        block = np.ix_(free, free)
        c = self.c
        log_rates, score, information = self.sums
        inverse = np.linalg.inv((information + penalty)[block] + 1e-12 * np.eye(free.sum()))
        day_scores = (score - self.area - penalty @ c / self.days)[:, free]
        loglik = log_rates - self.days * self.area @ c
        edf = ((day_scores @ inverse) * day_scores).sum()
        covariance = np.zeros_like(information)
        covariance[block] = inverse @ information[block] @ inverse
        return dict(c=c, cov=covariance, loglik=loglik, roughness=c @ self.roughness @ c, edf=edf,
                    ric=2 * edf - 2 * loglik, edf_poisson=(inverse * information[block]).sum(),
                    zeros=int((~free).sum()))

    def design(self, t: np.ndarray) -> np.ndarray:
        """The matrix that turns coefficients into rates at t."""
        indices, values = basis(t, *self.shape)
        matrix = np.zeros((len(t), len(self.c)))
        np.add.at(matrix, (np.arange(len(t))[:, None], indices), values)
        return matrix


def choose_bins(t: np.ndarray, most: int = 100) -> tuple[int, float]:
    """Chen and Schmeiser's number of bins k, which minimizes k (2N - sum of squared counts), and that minimum."""
    ordered = np.sort(t)
    criteria = []
    for k in range(1, most + 1):
        counts = np.diff(np.searchsorted(ordered, np.linspace(0, PERIOD, k + 1)))
        criteria.append(k * (2 * len(t) - (counts**2).sum()))
    return int(np.argmin(criteria)) + 1, min(criteria)


def piecewise_quadratic(t: np.ndarray, days: int, bins: int, grid: np.ndarray) -> np.ndarray:
    """The cyclic, once differentiable rate that keeps each bin's mean, cut off at zero."""
    edges = np.linspace(0, PERIOD, bins + 1)
    level = len(t) / days / PERIOD
    excess = np.r_[0, np.cumsum(np.histogram(t, edges)[0])] / days - level * edges
    excess[-1] = 0
    return np.maximum(level + CubicSpline(edges, excess, bc_type="periodic")(grid, 1), 0)


def true_rate(kappa: float, xi: float) -> Callable[[np.ndarray], np.ndarray]:
    """A sinusoid with a peak of height kappa and width xi. The thesis omits its formula; this is a reconstruction."""
    return lambda t: 5 + np.sin(2 * np.pi * t / 24) + kappa * np.exp(-.5 * ((t - 15) * 6 / xi) ** 2)


def generate(rng: np.random.Generator, rate: Callable, days: int, cv2: float = 1) -> tuple[np.ndarray, np.ndarray]:
    """The days and times of an equilibrium unit-rate renewal process, mapped through the inverse integrated rate.

    The gaps' squared coefficient of variation, cv2, is 1 (exponential), 0.5 (Erlang) or above 1 (hyperexponential).
    """
    times = np.linspace(0, PERIOD, 24001)
    rates = rate(times)
    integral = np.r_[0, np.cumsum((rates[1:] + rates[:-1]) / 2 * np.diff(times))]
    total = integral[-1]
    n = int(total + 12 * np.sqrt(total * max(cv2, 1)))
    gaps = rng.exponential(size=(days, n))
    if cv2 == .5:
        second_phase = rng.exponential(size=(days, n))
        second_phase[:, 0] *= rng.random(days) < .5
        gaps = (gaps + second_phase) / 2
    elif cv2 > 1:
        p = (1 + np.sqrt((cv2 - 1) / (cv2 + 1))) / 2
        fast = rng.random((days, n)) < np.r_[.5, np.full(n - 1, p)]
        gaps /= np.where(fast, 2 * p, 2 * (1 - p))
    epochs = gaps.cumsum(1)
    assert (epochs[:, -1] > total).all()
    kept = epochs < total
    return np.nonzero(kept)[0], np.interp(epochs[kept], integral, times)


def errors(estimate: np.ndarray, truth: np.ndarray) -> tuple[float, float]:
    """The largest and the integrated absolute error on GRID."""
    error = np.abs(estimate - truth)
    return error.max(), (error[1:] + error[:-1]).sum() / 2 * (GRID[1] - GRID[0])
