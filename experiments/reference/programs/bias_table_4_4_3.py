"""Table 4.4.3 of Morgan (2018): linear, quadratic and cubic responses of two exponential inputs' means.

The noise variance is 250 times the bias. With any argument it is 5 r times the bias, as the thesis states, and the
cells that then disagree are printed and no file is written.
"""
import itertools
import sys

import numpy as np

from bias_core import BATCH, bias_test, exact_row, joined, simulated_row
from files import Row, write_rows

BATCHES = 50
MEANS = np.array([3., 2.])
# The factor of the quadratic terms, and the coefficients of the two cubes.
RESPONSES = dict(linear=(0, 0., 0.), quadratic=(1, 0., 0.), cubic1=(1, .4, -.8), cubic2=(1, .8, -3.))
SIZES = list(itertools.product((50, 500), (10, 100, 1000)))  # replications r, and observations m
# For each size: the bias, its approximation, the mean estimate, the power and the rate of lack of fit.
PRINTED = dict(
    linear=["0.00 0.00 -0.01 0.06 0.04", "0.00 0.00 0.00 0.05 0.05", "0.00 0.00 0.00 0.04 0.06",
            "0.00 0.00 0.00 0.05 0.05", "0.00 0.00 0.00 0.05 0.05", "0.00 0.00 0.00 0.04 0.05"],
    quadratic=["1.25 1.25 1.36 0.64 0.05", "0.13 0.13 0.13 0.71 0.06", "0.01 0.01 0.01 0.80 0.05",
               "1.25 1.25 1.42 0.63 0.06", "0.13 0.13 0.13 0.72 0.05", "0.01 0.01 0.01 0.80 0.06"],
    cubic1=["2.66 2.57 3.01 0.70 0.06", "0.26 0.26 0.26 0.65 0.06", "0.03 0.03 0.03 0.75 0.05",
            "2.66 2.57 3.33 0.69 0.06", "0.23 0.26 0.27 0.70 0.06", "0.03 0.03 0.03 0.78 0.06"],
    cubic2=["0.48 0.53 0.08 0.96 0.62", "0.05 0.05 0.05 0.92 0.22", "0.01 0.01 0.01 0.74 0.09",
            "0.48 0.53 0.90 0.97 0.36", "0.05 0.05 0.06 0.92 0.10", "0.01 0.01 0.01 0.78 0.07"],
)


def case(rng: np.random.Generator, name: str, r: int, m: int, printed: list[str], stated_noise: bool) -> list[Row]:
    curved, cube_x, cube_y = RESPONSES[name]

    def response(x: np.ndarray, y: np.ndarray) -> np.ndarray:
        quadratic = 8 * x * y + 2.5 * x * x - 2.5 * y * y
        return 3 - 10 * x + 4 * y + curved * quadratic + cube_x * x * x * x + cube_y * y * y * y

    squares = curved * np.array([2.5, -2.5])
    cubes = np.array([cube_x, cube_y])
    approximate_bias = ((squares + 3 * cubes * MEANS) * MEANS**2).sum() / m
    bias = approximate_bias + (2 * cubes * MEANS**3).sum() / m**2
    expected = (squares * MEANS**2 * (1 + 1 / m) + 3 * cubes * MEANS**3 * (1 + 1 / m) * (1 + 2 / m)).sum() / m
    noise = .1
    if curved:
        noise = 5 * r * bias if stated_noise else 250 * bias

    batches = []
    for _ in range(BATCHES // 5 if stated_noise else BATCHES):
        theta = MEANS * rng.gamma(m, size=(BATCH, 2)) / m
        variance = theta**2 / m
        # A linear response has no bias, so the relevant one is set by its input uncertainty.
        gamma = approximate_bias if curved else np.sqrt(.3 * variance @ [100, 16])
        batches.append(bias_test(rng, response, theta, variance, noise, r, gamma, lack_of_fit=True))
    estimates, rejects, misfits = joined(batches)
    settings: Row = dict(response=name, m=m, r=r, noise_variance=f"{noise:.10g}",
                         gamma=f"{approximate_bias:.10g}" if curved else "sqrt(0.3*kappa_hat)")
    return [settings | row for row in (
        exact_row("b", printed[0], bias),
        exact_row("b_approx", printed[1], approximate_bias),
        simulated_row("mean_b_hat", printed[2], estimates),
        simulated_row("power", printed[3], rejects),
        simulated_row("lack_of_fit_rate", printed[4], misfits),
        exact_row("expected_b_hat", "", expected))]


def main() -> None:
    stated_noise = len(sys.argv) > 1
    rng = np.random.default_rng(443)
    rows = []
    for name in RESPONSES:
        for (r, m), printed in zip(SIZES, PRINTED[name]):
            rows += case(rng, name, r, m, printed.split(), stated_noise)
    print(sum(row["agrees"] == "yes" for row in rows), "agree")
    for row in rows:
        if row["agrees"] == "no":
            print(*row.values())
    if not stated_noise:
        write_rows("bias/table_4_4_3.csv", rows)


if __name__ == "__main__":
    main()
