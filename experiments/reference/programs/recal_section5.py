"""Section 5 of the recalibration paper: the error before and after, with the exact M/M/1/100 response."""
import numpy as np

from files import Row, write_rows
from recal_common import RESAMPLES, Rows, bootstrap_loads, exact_queue, queue_moments, recalibrate

REPEATS = 4000
M = 1000  # observations of each input
STOP_FRACTIONS = (.025, .001)  # the tolerance, as a share of the target
IU_FORMULAS = ("sample_variance", "single_term")


def input_uncertainty(rng: np.random.Generator, gaps: np.ndarray, services: np.ndarray) -> tuple[float, float]:
    """By the paper's formula, and by the authors' script, which keeps only the last squared deviation."""
    y = np.array([queue_moments(load)[0] for load in bootstrap_loads(rng, gaps, services)])
    return y.var(ddof=1), (y[-1] - y.mean()) ** 2 / (RESAMPLES - 1)


def case(rng: np.random.Generator, load: float, printed_reduced: str, printed_max: str) -> list[Row]:
    target = queue_moments(load)[0]
    records: dict[float, list] = {fraction: [] for fraction in STOP_FRACTIONS}
    for _ in range(REPEATS):
        gaps, services = rng.exponential(1 / load, M), rng.exponential(1, M)
        mle = 1 / np.array([gaps.mean(), services.mean()])
        y, gradient = exact_queue(mle)
        before = input_uncertainty(rng, gaps, services)
        for fraction in STOP_FRACTIONS:
            end = recalibrate(exact_queue, mle, y, gradient, target, fraction * target, bound=.01, max_steps=30)
            after = input_uncertainty(rng, rng.exponential(1 / end.theta[0], M), rng.exponential(1 / end.theta[1], M))
            records[fraction].append(((y - target) ** 2, (end.y - target) ** 2, *before, *after, end.converged))

    rows = []
    for fraction in STOP_FRACTIONS:
        record = np.array(records[fraction])
        converged = record[:, 6] > 0
        for j, formula in enumerate(IU_FORMULAS):
            iu_before, iu_after = record[:, 2 + j], record[:, 4 + j]
            mse_before, mse_after = record[:, 0] + iu_before, record[:, 1] + iu_after
            row = Rows(dict(m=M, arrival_rate=load, stop_fraction=fraction, iu_formula=formula), paper_repeats=1000)
            rows += [row.mean("percent_mse_reduced", printed_reduced, 100. * (converged & (mse_after < mse_before))),
                     row.mean("percent_iu_reduced", "50", 100. * (converged & (iu_after < iu_before))),
                     row.maximum("max_mse_before", printed_max, mse_before),
                     row.mean("mean_mse_before", "", mse_before),
                     row.mean("mean_mse_after", "", mse_after[converged]),
                     row.mean("not_converged", "", ~converged)]
    return rows


def main() -> None:
    rng = np.random.default_rng(5)
    write_rows("recalibration/section5.csv", case(rng, .6, "98.0", "") + case(rng, .9, "95.4", "3688.1"))


if __name__ == "__main__":
    main()
