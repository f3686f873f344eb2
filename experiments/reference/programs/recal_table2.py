"""Table 2 of the recalibration paper: the simulated M/M/1/100 queue.

For n = 50 and 500 replications, each resample's average is drawn from a normal distribution whose moments are
interpolated from a simulated table over the load. Everything else, and all of n = 5, is simulated directly.
"""
from collections.abc import Callable
from functools import partial

import numpy as np
from numba import njit
from scipy.interpolate import CubicSpline

from files import Row, write_rows
from recal_common import RESAMPLES, Outcome, Rows, bootstrap_loads, half_width, recalibrate, slopes

M = 500  # observations of each input
LOAD = .8
REPEATS = {500: 600, 50: 2000, 5: 600}  # by replications
# By replications: beta_bar, delta, mean and max iterations, gamma_percent, tau_lambda, tau_mu and Delta.
PRINTED = {
    500: "0.603 0.97 1.01 2 83.294 0.011 0.008 0.236",
    50: "0.650 0.86 1.3 4 80.516 0.013 0.010 0.244",
    5: "0.561 0.85 3.97 26 79.439 0.031 0.036 0.260",
}


@njit
def seed_numba(seed: int) -> None:
    np.random.seed(seed)


@njit
def replicate(mean_gap: float, mean_service: float) -> tuple[float, float, float]:
    """The time-average number from departure 300 to 1300, and the two rates estimated from all of the draws.

    It starts as one customer enters service.
    """
    next_arrival = mean_gap * np.random.standard_exponential()
    next_departure = mean_service * np.random.standard_exponential()
    total_service = next_departure
    present = gaps = services = 1
    departures = 0
    now = start = area = 0.
    while departures < 1300:
        arrives = next_arrival < next_departure
        event = next_arrival if arrives else next_departure
        area += present * (event - now)
        now = event
        if arrives:
            starts_service = present == 0
            present = min(present + 1, 100)
        else:
            present -= 1
            departures += 1
            starts_service = present > 0
            next_departure = np.inf
            if departures == 300:
                area = 0.
                start = now
        if starts_service:
            service = mean_service * np.random.standard_exponential()
            next_departure = now + service
            total_service += service
            services += 1
        if arrives:
            next_arrival = now + mean_gap * np.random.standard_exponential()
            gaps += 1
    return area / (now - start), gaps / next_arrival, services / total_service


@njit
def simulate(arrival_rate: float, service_rate: float, n: int) -> np.ndarray:
    out = np.empty((n, 3))
    for j in range(n):
        out[j, 0], out[j, 1], out[j, 2] = replicate(1 / arrival_rate, 1 / service_rate)
    return out


@njit
def average_responses(loads: np.ndarray, n: int) -> np.ndarray:
    return np.array([simulate(load, 1., n)[:, 0].mean() for load in loads])


def model(rates: np.ndarray, n: int) -> tuple[float, np.ndarray]:
    if rates[0] > 10 * rates[1]:
        return 100., np.zeros(2)  # it has diverged, and a zero gradient ends the search
    out = simulate(rates[0], rates[1], n)
    return out[:, 0].mean(), slopes(out[:, 1:], out[:, 0])


def interpolated_moments() -> tuple[Callable, Callable]:
    """The logarithms of the response's mean and sd, as functions of the load."""
    loads = np.r_[.45, np.arange(.55, 1.21, .05), 1.3, 1.45]
    samples = [simulate(load, 1., 60000 if .72 < load < .97 else 12000)[:, 0] for load in loads]
    print("load", loads[6], "mean", samples[6].mean(), "sd", samples[6].std(), flush=True)
    return (CubicSpline(loads, np.log([y.mean() for y in samples])),
            CubicSpline(loads, np.log([y.std() for y in samples])))


def case(rng: np.random.Generator, n: int, log_mean: Callable, log_sd: Callable) -> list[Row]:
    records: dict[str, list] = dict(anchored=[], plain=[])
    for _ in range(REPEATS[n]):
        gaps, services = rng.exponential(1 / LOAD, M), rng.exponential(1, M)
        mle = 1 / np.array([gaps.mean(), services.mean()])
        y, gradient = model(mle, n)
        loads = bootstrap_loads(rng, gaps, services)
        if n == 5:
            responses = average_responses(loads, n)
        else:
            loads = loads.clip(.45, 1.45)
            responses = np.exp(log_mean(loads)) + np.exp(log_sd(loads)) * rng.standard_normal(RESAMPLES) / np.sqrt(n)
        bias = responses.mean() - y
        target = y - bias
        tolerance = half_width(responses)
        for kind in records:
            end = Outcome(mle, y, steps=0, met_bound=False, converged=False)
            if target > 0:
                end = recalibrate(partial(model, n=n), mle, y, gradient, target, tolerance,
                                  bound=.001, max_steps=200, anchored=kind == "anchored")
            reduction = 100 * (1 - abs(end.y - target) / abs(bias))
            records[kind].append((bias, tolerance, end.steps, end.converged, reduction, *abs(end.theta - mle)))
    return [row for kind in records for row in summary(n, kind, np.array(records[kind]))]


def summary(n: int, kind: str, records: np.ndarray) -> list[Row]:
    bias, tolerance, steps, converged, reduction, arrival_move, service_move = records.T
    converged = converged > 0
    printed = PRINTED[n].split()
    row = Rows(dict(n=n, m=M, arrival_rate=LOAD, step=kind), paper_repeats=100)
    return [row.mean("beta_bar", printed[0], bias),
            row.mean("delta", printed[1], abs(bias) > tolerance),
            row.mean("mean_iterations", printed[2], steps[converged]),
            row.maximum("max_iterations", printed[3], steps[converged]),
            row.mean("gamma_percent", printed[4], reduction[converged & (steps > 0)], int(converged.sum())),
            row.mean("tau_lambda", printed[5], arrival_move[converged]),
            row.mean("tau_mu", printed[6], service_move[converged]),
            row.mean("Delta", printed[7], tolerance),
            row.mean("not_converged", "", ~converged)]


def main() -> None:
    seed_numba(22)
    rng = np.random.default_rng(2)
    log_mean, log_sd = interpolated_moments()
    write_rows("recalibration/table2.csv", [row for n in REPEATS for row in case(rng, n, log_mean, log_sd)])


if __name__ == "__main__":
    main()
