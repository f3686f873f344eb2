"""The test for bias due to input modeling (Morgan 2018, chapter 4), and the rows of its tables.

A quadratic is fitted to the means of r replications at theta + a sd u, for each point u of a central composite design.
The bias estimate is trace(covariance x Hessian) / 2, and its variance is noise (k s + k (k - 1) g) / (r a^4) for k
independent inputs. The width a makes that variance (gamma / T)^2, for a relevant bias gamma.
"""
import itertools
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from files import Row, verdict

Z = stats.norm.ppf(.975)  # a size of 0.05
T = Z + stats.norm.ppf(.8)  # and a power of 0.8
BATCH = 20000  # macro-replications that are computed at once
BLOCK = 1000  # macro-replications in the thesis


def walsh_indices(k: int) -> list[int]:
    """The least indices that give all main effects and two-factor interactions distinct columns."""
    indices: list[int] = []
    used = {0}
    candidate = 0
    while len(indices) < k:
        candidate += 1
        columns = {candidate} | {candidate ^ i for i in indices}
        if not columns & used:
            used |= columns
            indices.append(candidate)
    return indices


class Design(NamedTuple):
    points: np.ndarray  # coded: corners, axial points, center points
    terms: np.ndarray  # X: intercept, linear terms, squares, products
    solver: np.ndarray  # (X'X)^-1 X'
    corners: int
    centers: int
    axial: float  # the axial distance w
    s: float  # in (X'X)^-1: the variance of a square's coefficient,
    g: float  # the covariance of two of those,
    f: float  # and the variance of a product's coefficient


def design(k: int, centers: int, fractional: bool = False) -> Design:
    indices = walsh_indices(k) if fractional else [1 << i for i in range(k)]
    corners = 1 << indices[-1].bit_length()
    factorial = np.array([[1 - 2 * (bin(j & i).count("1") & 1) for i in indices] for j in range(corners)], float)
    n = corners + 2 * k + centers
    axial = np.sqrt((np.sqrt(corners * n) - corners) / 2)
    u = np.vstack([factorial, axial * np.eye(k), -axial * np.eye(k), np.zeros((centers, k))])
    products = [u[:, i] * u[:, j] for i, j in itertools.combinations(range(k), 2)]
    x = np.column_stack([np.ones(n), u, u * u] + products)
    inverse = np.linalg.inv(x.T @ x)
    return Design(points=u, terms=x, solver=inverse @ x.T, corners=corners, centers=centers, axial=axial,
                  s=inverse[k + 1, k + 1], g=inverse[k + 1, k + 2], f=inverse[-1, -1])


TWO_INPUTS = design(2, centers=2)  # the design of Tables 4.4.1 to 4.4.3


def width(noise: float, r: int, gamma: Any, d: Design = TWO_INPUTS) -> Any:
    """The width a for two inputs. The relevant bias gamma is a number or an array."""
    return (noise * T * T / (r * gamma**2) * (2 * d.s + 2 * d.g)) ** .25


def bias_test(rng: np.random.Generator, response: Callable, theta: np.ndarray, variance: np.ndarray, noise: float,
              r: int, gamma: Any, lack_of_fit: bool = False) -> tuple[np.ndarray, ...]:
    """Tests at each row of two estimates and their variances.

    Returns the bias estimates, whether each test rejects and, if asked, whether each test of lack of fit rejects.
    """
    d = TWO_INPUTS
    repeats, n = len(theta), len(d.points)
    a = np.broadcast_to(width(noise, r, gamma), (repeats,))
    step = a[:, None] * np.sqrt(variance)
    y = response(theta[:, :1] + step[:, :1] * d.points[:, 0], theta[:, 1:] + step[:, 1:] * d.points[:, 1])
    y = y + np.sqrt(noise / r) * rng.standard_normal((repeats, n))
    coefficients = y @ d.solver.T
    bias = (coefficients[:, 3] + coefficients[:, 4]) / a**2
    rejects = np.abs(bias) >= Z * np.sqrt(noise / (r * a**4) * (2 * d.s + 2 * d.g))
    if not lack_of_fit:
        return bias, rejects
    centers = y[:, -d.centers:]
    between_centers = r * ((centers - centers.mean(1, keepdims=True)) ** 2).sum(1)
    misfit = r * ((y - coefficients @ d.terms.T) ** 2).sum(1) - between_centers
    pure_error = noise * rng.chisquare(n * (r - 1), repeats) + between_centers
    misfit_df, error_df = 3, n * r - 9  # for 9 distinct points and 6 coefficients
    return bias, rejects, (misfit / misfit_df) / (pure_error / error_df) > stats.f.ppf(.95, misfit_df, error_df)


def joined(batches: list[tuple[np.ndarray, ...]]) -> list[np.ndarray]:
    """Joins the outcomes of several calls of bias_test."""
    return [np.concatenate(outcomes) for outcomes in zip(*batches)]


def number_in_system(arrival_rate: Any, service_rate: Any, capacity: int) -> np.ndarray:
    """The stationary mean of an M/M/1 queue with a capacity, by a series where the load is near 1."""
    x = np.log(arrival_rate / service_rate)
    near_one = np.abs(x) < 1e-6
    safe = np.where(near_one, 1., x)
    series = capacity / 2 + x * capacity * (capacity + 2) / 12
    return np.where(near_one, series, 1 / np.expm1(-safe) - (capacity + 1) / np.expm1(-(capacity + 1) * safe))


def rounding(printed: str) -> float:
    """Half a unit of a printed number's last digit."""
    mantissa, _, exponent = printed.partition("e")
    return .5 * 10. ** (int(exponent or 0) - len(mantissa.partition(".")[2])) * (1 + 1e-9)


def exact_row(quantity: str, printed: str, value: float) -> Row:
    agrees = verdict(abs(float(printed) - value) <= rounding(printed)) if printed else ""
    return dict(quantity=quantity, printed=printed, reference=f"{value:.10g}", reference_se=0, macro_replications=0,
                se_at_1000="", low_at_1000="", high_at_1000="", agrees=agrees)


STATISTICS: dict[str, Callable] = dict(
    mean=np.mean,
    median=np.median,
    var=lambda x, axis=None: x.var(axis, ddof=1),
    se=lambda x, axis=None: x.std(axis, ddof=1) / np.sqrt(BLOCK),
)


def simulated_row(quantity: str, printed: str, draws: np.ndarray, statistic: str = "mean") -> Row:
    """A statistic of all draws, and its spread over blocks of the thesis's size."""
    draws = np.asarray(draws, float)
    blocks = draws.reshape(-1, BLOCK)
    reference = STATISTICS[statistic](draws)
    by_block = STATISTICS[statistic](blocks, axis=1)
    block_se = draws.std(ddof=1) / np.sqrt(BLOCK) if statistic == "mean" else by_block.std(ddof=1)
    se = block_se / np.sqrt(len(blocks))
    if statistic == "se":  # by the delta method, from the blocks' variances
        se = (blocks.var(axis=1, ddof=1) / BLOCK).std(ddof=1) / np.sqrt(len(blocks)) / (2 * reference)
    low, high = np.quantile(by_block, .00135), np.quantile(by_block, .99865)
    agrees = verdict(low - rounding(printed) <= float(printed) <= high + rounding(printed)) if printed else ""
    return dict(quantity=quantity, printed=printed, reference=f"{reference:.6g}", reference_se=f"{se:.2g}",
                macro_replications=len(draws), se_at_1000=f"{block_se:.3g}", low_at_1000=f"{low:.4g}",
                high_at_1000=f"{high:.4g}", agrees=agrees)
