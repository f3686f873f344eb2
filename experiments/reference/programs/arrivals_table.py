"""The cells of Tables 5.5.1 to 5.5.3 of Morgan (2018), on the reconstructed rate."""
import numpy as np
import pandas as pd

from arrivals_lib import GRID, PENALTIES, Spline, choose_bins, errors, generate, piecewise_quadratic, true_rate
from files import Row, write_frame

REPEATS = 500


def cell(cv2: float, days: int, kappa: int, xi: int) -> list[Row]:
    """A row for each method: the spline, the piecewise quadratic and the piecewise linear rate."""
    rng = np.random.default_rng([int(10 * cv2), days])
    rate = true_rate(kappa, xi)
    truth = rate(GRID)
    outcomes = []
    at_end_of_grid = 0
    for _ in range(REPEATS):
        day, t = generate(rng, rate, days, cv2)
        spline = Spline(day, t, days, spans=43, cyclic=True)
        fits = [spline.fit(theta) for theta in PENALTIES]
        best = int(np.argmin([fit["ric"] for fit in fits]))
        at_end_of_grid += best in (0, len(PENALTIES) - 1)
        bins = choose_bins(t)[0]
        linear = Spline(day, t, days, bins, cyclic=True, degree=1)
        estimates = (spline.design(GRID) @ fits[best]["c"], piecewise_quadratic(t, days, bins, GRID),
                     linear.design(GRID) @ linear.fit(0)["c"])
        outcomes.append([errors(estimate, truth) for estimate in estimates])
    print(cv2, days, "penalty at end of grid", at_end_of_grid, flush=True)
    means, sds = np.mean(outcomes, 0), np.std(outcomes, 0, ddof=1)
    return [dict(cv2=cv2, days=days, kappa=kappa, xi=xi, method=method,
                 max_abs_error=mean[0], max_abs_error_se=sd[0] / REPEATS**.5,
                 integrated_abs_error=mean[1], integrated_abs_error_se=sd[1] / REPEATS**.5,
                 integrated_abs_error_cv=sd[1] / mean[1])
            for method, mean, sd in zip(("SPL", "PQ", "PL"), means, sds)]


def main() -> None:
    rows = []
    for cv2 in (1, .5, 1.5):
        rows += cell(cv2, days=15, kappa=5, xi=1)
        rows += cell(cv2, days=100, kappa=1, xi=10)
    write_frame("arrivals/tables_recomputed.csv", pd.DataFrame(rows), "%.4g")


if __name__ == "__main__":
    main()
