"""Searches for settings that give the optima and the regression column printed by Turnquist and Sussman (1977)."""
from collections.abc import Callable

import numpy as np

from warmup_lib import BUDGET, all_designs, queue_transient, run_variance, slope_through_origin, start_weight

LOADS = (.1, .3, .5, .7, .9)
PRINTED_ALPHAS = np.array([.44, .606, .779, .896, .975])


def print_optima(designs: np.ndarray, bias2: np.ndarray, variance: np.ndarray, printed: tuple, label: str) -> None:
    """Prints where the best design changes, as the squared start offset over the stationary variance grows."""
    changes = []
    last = None
    for ratio in np.geomspace(.003, 10, 600):
        best = tuple(map(int, designs[(ratio * bias2 + variance).argmin()]))
        kind = (best[0], best == printed)
        if kind != last:
            changes.append(f"{ratio:.3g}:{best}")
        last = kind
    print(label, *changes[-45:], "\n")


def explore_optima() -> None:
    designs = all_designs()
    n, warmup, length = designs.T.astype(float)
    full = n * (warmup + length) == BUDGET

    def unit_errors(alpha: float) -> tuple[np.ndarray, np.ndarray]:
        """The squared bias and the variance, for a start offset and a stationary variance of 1."""
        return start_weight(alpha, warmup, length) ** 2, (1 - alpha * alpha) * run_variance(alpha, warmup, length) / n

    for alpha, printed in ((np.exp(-.25), (4, 0, 250)), (np.exp(-.01), (20, 49, 1)), (.975, (20, 49, 1))):
        bias2, variance = unit_errors(alpha)
        for name, allowed in (("all", n > 0), ("full", full), ("full,N<=20", full & (n <= 20))):
            print_optima(designs[allowed], bias2[allowed], variance[allowed], printed, f"{round(alpha, 4)} {name}")

    # At a load of 0.9 the start offset is -9, and the paper's variance of 90 has two readings.
    for alpha in (np.exp(-.01), .975):
        bias2, variance = unit_errors(alpha)
        for stationary in (90, 90 / (1 - alpha * alpha)):
            mse = 81 * bias2 + stationary * variance
            best = [np.where(full & (n == count), mse, np.inf).argmin() for count in (1, 2, 4, 5, 10, 20, 25, 40, 50)]
            print(alpha, stationary, [(tuple(map(int, designs[i])), round(mse[i], 2)) for i in best])


def slope_with_intercept(series: np.ndarray) -> float:
    return np.polyfit(series[:-1], series[1:], 1)[0]


def slope_of_logarithm(series: np.ndarray) -> float:
    t = np.arange(len(series))
    return np.exp(t @ np.log(np.abs(series / series[0]) + 1e-300) / (t @ t))


def explore_regressions() -> None:
    """Prints the variants that come nearest to the printed column, each after its largest miss."""
    fits: dict[str, Callable] = dict(origin=slope_through_origin, intercept=slope_with_intercept,
                                     log=slope_of_logarithm)
    variants = []
    for capacity in (10, 20, 25, 30, 50, 100, 200):
        transients = [queue_transient(load, capacity, horizon=500) for load in LOADS]
        present = np.arange(capacity + 1)
        for counted, count in (("queue", np.maximum(present - 1, 0)), ("system", present)):
            offsets = [path @ count - steady @ count for path, steady in transients]
            for horizon in (5, 10, 15, 20, 25, 30, 40, 50, 100, 200, 500):
                for name, fit in fits.items():
                    alphas = np.array([fit(series[:horizon + 1]) for series in offsets])
                    miss = np.abs(alphas - PRINTED_ALPHAS).max()
                    variants.append((miss, capacity, counted, horizon, name, alphas.round(3)))
    variants.sort(key=lambda variant: variant[0])
    for variant in variants[:8]:
        print(*variant)
    print(next(variant for variant in variants if variant[2] == "queue"), len(variants))


if __name__ == "__main__":
    explore_optima()
    explore_regressions()
