"""An independent run of experiments/examples/calls.hcl: change points, fit, nominal run, input uncertainty and bias.

Usage: calls_pipeline.py WEEKDAYS MAX_INTERVALS SERVERS REPLICATIONS, with weekdays such as 6,0,1,2,3 (Monday is 0).
Gradients and curvatures come from differences with common random numbers, along each input's own axes.
"""
import sys

import numba
import numpy as np
import pandas as pd
from scipy import special, stats

from files import bank_log

NORMAL_SCORES = np.linspace(-7, 7, 8193)  # where the service time's quantiles are tabulated
RADIUS = 1.83  # of the differences, in standard errors


def best_split(counts: np.ndarray, low: int, high: int) -> tuple[float, float, int]:
    """The largest likelihood ratio for a change within counts[low:high], its p-value and its place."""
    n = high - low
    if n < 3:
        return 0, 1, 0
    k = np.arange(1, n)
    total = counts[low:high].sum()
    before = np.cumsum(counts[low:high])[:-1]
    after = total - before
    split = special.xlogy(before, before / k) + special.xlogy(after, after / (n - k))
    ratio = 2 * (split - special.xlogy(total, total / n))
    u = np.log(np.log(n))
    x = np.sqrt(2 * u * max(ratio.max(), 0)) - 2 * u - np.log(u) / 2 + np.log(np.pi) / 2
    return ratio.max(), 1 - np.exp(-2 * np.exp(-x)), low + 1 + ratio.argmax()


def change_points(counts: np.ndarray, max_intervals: int) -> list[int]:
    """Binary segmentation that takes the strongest significant split first."""
    cuts = [0, len(counts)]
    while len(cuts) <= max_intervals:
        splits = [best_split(counts, low, high) for low, high in zip(cuts, cuts[1:])]
        significant = [split for split in splits if split[1] < 0.05]
        if not significant:
            break
        cuts = sorted(cuts + [max(significant)[2]])
    return cuts


def fit_inputs(weekdays: list[int], max_intervals: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The intervals' edges in minutes, the parameters (rates, then gamma shape and scale) and their covariance."""
    log = bank_log()
    at = pd.to_datetime(log.date + " " + log.vru_entry, format="%y%m%d %H:%M:%S")
    answered = log.outcome == "AGENT"
    arrivals = at[answered & at.dt.weekday.isin(weekdays)]
    days = arrivals.dt.date.nunique()
    counts = np.bincount(arrivals.dt.hour * 4 + arrivals.dt.minute // 15, minlength=96)
    cuts = change_points(counts, max_intervals)
    edges = 15.0 * np.array(cuts)
    exposure = days * np.diff(edges)
    rates = np.add.reduceat(counts, cuts[:-1]) / exposure

    services = log.ser_time[answered & (log.ser_time > 0)] / 60
    shape, _, scale = stats.gamma.fit(services, floc=0)
    information = np.array([[special.polygamma(1, shape), 1 / scale], [1 / scale, shape / scale**2]])
    covariance = np.diag(np.r_[rates / exposure, 0, 0])
    covariance[-2:, -2:] = np.linalg.inv(len(services) * information)
    print(f"arrivals {len(arrivals)} days {days} services {len(services)} shape {shape:.6f} scale {scale:.6f}")
    print("edges", edges.tolist(), "\nrates", rates.round(6).tolist())
    return edges, np.r_[rates, shape, scale], covariance


@numba.njit(fastmath=True)
def simulate(edges: np.ndarray, rates: np.ndarray, quantiles: np.ndarray, servers: int, days: int) -> np.ndarray:
    """Each day's mean wait at each design point. A point has a row of rates and a row of service quantiles."""
    points, intervals = rates.shape
    waits = np.empty((days, points))
    epochs = np.empty((intervals, 2000))  # of a unit-rate process
    scores = np.empty((intervals, 2000))  # each service's place in NORMAL_SCORES
    np.random.seed(5)
    for day in range(days):
        for i in range(intervals):
            needed = rates[:, i].max() * (edges[i + 1] - edges[i])
            epoch = 0.0
            j = 0
            while epoch <= needed:
                epoch += np.random.exponential(1.0)
                epochs[i, j] = epoch
                scores[i, j] = (np.random.randn() + 7) * 8192 / 14
                j += 1
        for p in range(points):
            free_at = np.zeros(servers)
            wait = 0.0
            calls = 0
            for i in range(intervals):
                j = 0
                while epochs[i, j] < rates[p, i] * (edges[i + 1] - edges[i]):
                    now = edges[i] + epochs[i, j] / rates[p, i]
                    server = free_at.argmin()
                    begin = max(now, free_at[server])
                    k = int(scores[i, j])
                    between = (scores[i, j] - k) * (quantiles[p, k + 1] - quantiles[p, k])
                    free_at[server] = begin + quantiles[p, k] + between
                    wait = wait + begin - now
                    calls += 1
                    j += 1
            waits[day, p] = wait / calls
    return waits


def principal_axes(covariance: np.ndarray, free: np.ndarray) -> np.ndarray:
    """A step of one standard error for each free rate, and two along the eigenvectors of the gamma's correlation."""
    sd = np.sqrt(np.diag(covariance))
    axes = np.zeros((free.sum(), len(sd)))
    axes[:, free] = np.diag(sd[free])
    values, vectors = np.linalg.eigh(covariance[-2:, -2:] / np.outer(sd[-2:], sd[-2:]))
    axes[-2:, -2:] = (sd[-2:, None] * vectors * np.sqrt(values)).T
    return axes


def main() -> None:
    weekdays = [int(day) for day in sys.argv[1].split(",")]
    max_intervals, servers, days = map(int, sys.argv[2:5])
    edges, theta, covariance = fit_inputs(weekdays, max_intervals)
    sd = np.sqrt(np.diag(covariance))
    free = theta > 3 * sd  # a rate from a handful of calls is held at its estimate
    axes = principal_axes(covariance, free)
    k = len(axes)
    points = np.vstack([theta, theta + RADIUS * axes, theta - RADIUS * axes])
    tails = special.ndtr(-NORMAL_SCORES)
    quantiles = np.array([special.gammainccinv(shape, tails) * scale for shape, scale in points[:, -2:]])
    waits = simulate(edges, points[:, :-2].copy(), quantiles, servers, days)

    center, up, down = waits[:, 0], waits[:, 1:k + 1], waits[:, k + 1:]
    slope = ((up - down) / (2 * RADIUS)).mean(0)
    bias = (up + down - 2 * center[:, None]).sum(1) / (2 * RADIUS**2)
    iu = slope @ slope
    print(f"wait {center.mean():.5f} se {center.std() / days**0.5:.5f} variance {center.var():.5f}")
    print(f"iu {iu:.6f} shares {(slope**2 / iu).round(3).tolist()}")
    print(f"second-order bias {bias.mean():.6f} se {bias.std() / days**0.5:.6f} per-replication sd {bias.std():.5f}")

    # The central composite design of the bias test; bias_core.py has the formulas.
    corners, r = 128, 200
    gamma = (0.3 * iu) ** 0.5
    n = corners + 2 * k + 20
    w = (((corners * n) ** 0.5 - corners) / 2) ** 0.5
    factor = k / (2 * w**4) + covariance[-2, -1] ** 2 / covariance[-2, -2] / covariance[-1, -1] / corners
    a = (center.var() * 2.801585**2 * factor / (r * gamma**2)) ** 0.25
    room = (theta[free] / sd[free]).min()
    print(f"ccd (128 corners, r={r}): gamma {gamma:.5f} a {a:.3f} w {w:.3f} room {room:.2f} sd")
    print(f"variance x runs at a=1, ccd over axial: {center.var() * factor * n / (bias.var() * (2 * k + 1)):.0f}")


if __name__ == "__main__":
    main()
