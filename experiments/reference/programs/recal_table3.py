"""Table 3 of the recalibration paper: the longest path through an activity network.

Its arcs are ab ac bc bd bf cf de dg ef eh fi gh hi, and the i-th is exponential with mean i. With the argument
"reciprocal", data are drawn with rate i and an arc's mean is estimated as 1 / their mean, which reproduces the printed
table. Those rows are printed, and no file is written.
"""
import sys
from functools import partial

import numpy as np
import pandas as pd
from numba import njit

from files import Row, write_rows
from recal_common import Rows, bootstrap_means, half_width, recalibrate, slopes

ARCS = 13
TRUE_MEANS = np.arange(1., ARCS + 1)
N = 1000  # replications; the paper omits the number, and this one gives its Delta
REPEATS = {50: 1000, 500: 1000, 5000: 600}  # by observations
# By observations: beta_bar, delta, mean and max iterations, psi_percent, gamma_percent and Delta.
PRINTED = {
    50: "1.155 0.93 3.97 24 5.7 86.3 0.270",
    500: "0.084 0.87 9.91 96 3.4 85.8 0.097",
    5000: "-0.011 0.91 14.67 106 6.2 89.1 0.064",
}


@njit(inline="always")
def longest_path(x: np.ndarray) -> float:
    """Each letter is the time at which that node is reached."""
    b = x[0]
    c = max(x[1], b + x[2])
    d = b + x[3]
    e = d + x[6]
    g = d + x[7]
    f = max(b + x[4], c + x[5], e + x[8])
    h = max(e + x[9], g + x[11])
    return max(f + x[10], h + x[12])


@njit
def longest_paths(durations: np.ndarray) -> np.ndarray:
    return np.array([longest_path(durations[j]) for j in range(len(durations))])


def batch_means(rng: np.random.Generator, means: np.ndarray, batches: int, size: int) -> np.ndarray:
    """For each batch of replications: the mean of each arc, and then of the longest path."""
    durations = rng.standard_exponential((batches * size, ARCS)) * means
    return np.c_[durations, longest_paths(durations)].reshape(batches, size, ARCS + 1).mean(1)


@njit
def average_path(unit_draws: np.ndarray, means: np.ndarray) -> float:
    durations = np.empty(ARCS)
    total = 0.
    for j in range(len(unit_draws)):
        for i in range(ARCS):
            durations[i] = means[i] * unit_draws[j, i]
        total += longest_path(durations)
    return total / len(unit_draws)


def model(rng: np.random.Generator, means: np.ndarray) -> tuple[float, np.ndarray]:
    out = batch_means(rng, means, batches=100, size=N // 100)
    return out[:, ARCS].mean(), slopes(out[:, :ARCS], out[:, ARCS])


def case(rng: np.random.Generator, m: int, estimator: str) -> list[Row]:
    def convert(means: np.ndarray) -> np.ndarray:
        return means if estimator == "mean" else 1 / means

    records: dict[str, list] = dict(anchored=[], plain=[])
    buffer = np.empty((N, ARCS))
    for _ in range(REPEATS[m]):
        data = rng.standard_exponential((ARCS, m)) * convert(TRUE_MEANS)[:, None]
        mle = convert(data.mean(1))
        y, gradient = model(rng, mle)
        resamples = convert(np.column_stack([bootstrap_means(rng, arc) for arc in data]))
        responses = np.array([average_path(rng.standard_exponential(out=buffer), means) for means in resamples])
        bias = responses.mean() - y
        target = y - bias
        tolerance = half_width(responses)
        for kind in records:
            end = recalibrate(partial(model, rng), mle, y, gradient, target, tolerance,
                              bound=.01, max_steps=1000, anchored=kind == "anchored")
            assert end.converged
            reduction = 100 * (1 - abs(end.y - target) / abs(bias))
            distance = np.linalg.norm(end.theta - mle)
            records[kind].append((bias, tolerance, end.steps, reduction, end.met_bound, distance))
    return [row for kind in records for row in summary(m, estimator, kind, np.array(records[kind]))]


def summary(m: int, estimator: str, kind: str, records: np.ndarray) -> list[Row]:
    bias, tolerance, steps, reduction, met_bound, distance = records.T
    printed = PRINTED[m].split()
    row = Rows(dict(m=m, n=N, estimator=estimator, step=kind), paper_repeats=1000)
    return [row.mean("beta_bar", printed[0], bias),
            row.mean("delta", printed[1], steps > 0),
            row.mean("mean_iterations", printed[2], steps),
            row.maximum("max_iterations", printed[3], steps),
            row.mean("psi_percent", printed[4], 100 * met_bound),
            row.mean("gamma_percent", printed[5], reduction[steps > 0], len(records)),
            row.mean("Delta", printed[6], tolerance),
            row.mean("distance_moved", "", distance)]


def main() -> None:
    estimator = sys.argv[1] if len(sys.argv) > 1 else "mean"
    rng = np.random.default_rng(dict(mean=3, reciprocal=4)[estimator])
    averages = np.vstack([batch_means(rng, TRUE_MEANS, batches=1, size=10000) for _ in range(1000)])[:, ARCS]
    singles = batch_means(rng, TRUE_MEANS, batches=200000, size=1)[:, ARCS]
    print("true mean", averages.mean(), "se", averages.std() / np.sqrt(1000), "sd of one replication", singles.std(),
          file=sys.stderr)
    rows = [row for m in REPEATS for row in case(rng, m, estimator)]
    if estimator == "mean":
        write_rows("recalibration/table3.csv", rows)
    else:
        print(pd.DataFrame(rows).to_csv(index=False), end="")


if __name__ == "__main__":
    main()
