"""Table 4.4.2 of Morgan (2018): the number in an M/M/1 queue with a capacity, with both rates estimated."""
from functools import partial

import numpy as np

from bias_core import BATCH, bias_test, exact_row, joined, number_in_system, simulated_row, width
from files import Row, write_rows

BATCHES = 100
NOISE = .05
R = 500
# The load and the observations of each input.
EXPERIMENTS = [(.25, 40), (.25, 100), (.5, 40), (.5, 100), (.5, 1000), (5 / 6, 100), (5 / 6, 1000), (5 / 6, 5000)]
# By capacity, for each experiment: the approximate bias, the mean estimate, its standard error, and the power.
PRINTED = {
    10: ["0.019 0.024 4.98e-4 0.766", "0.007 0.008 1.25e-4 0.79", "0.134 0.174 3.86e-3 0.704",
         "0.053 0.063 1.07e-3 0.775", "0.005 0.006 6.77e-5 0.818", "0.164 0.114 3.09e-3 0.611",
         "0.016 0.015 1.98e-4 0.712", "0.003 0.003 3.82e-5 0.777"],
    100: ["0.019 0.025 6.26e-4 0.787", "0.007 0.009 1.30e-4 0.789", "0.150 0.855 1.73e-1 0.659",
          "0.060 0.085 2.98e-3 0.741", "0.006 0.007 7.80e-5 0.822", "3.300 6.623 1.24e1 0.611",
          "0.330 0.570 2.64e-2 0.713", "0.066 0.071 1.08e-3 0.765"],
}


def case(rng: np.random.Generator, capacity: int, experiment: int) -> list[Row]:
    load, m = EXPERIMENTS[experiment]
    printed_bias, printed_mean, printed_se, printed_power = PRINTED[capacity][experiment].split()
    n = np.arange(capacity + 1)
    p = load**n / (load**n).sum()
    bias = p @ (n - p @ n) ** 3 / m  # the third central moment of the number in the system, over m
    response = partial(number_in_system, capacity=capacity)
    batches = []
    for _ in range(BATCHES):
        theta = np.array([load, 1.]) * m / rng.gamma(m, size=(BATCH, 2))
        batches.append(bias_test(rng, response, theta, theta**2 / m, NOISE, R, bias))
    estimates, rejects = joined(batches)
    settings: Row = dict(experiment=experiment + 1, capacity=capacity, arrival_rate=f"{load:.15g}", service_rate=1,
                         m=m, r=R, noise_variance=NOISE)
    return [settings | row for row in (
        exact_row("b_approx", printed_bias, bias),
        exact_row("a", "", width(NOISE, R, bias)),
        simulated_row("mean_b_hat", printed_mean, estimates),
        simulated_row("se_of_mean_b_hat", printed_se, estimates, "se"),
        simulated_row("median_b_hat", "", estimates, "median"),
        simulated_row("power", printed_power, rejects))]


def main() -> None:
    rng = np.random.default_rng(442)
    rows = []
    for capacity in PRINTED:
        for experiment in range(len(EXPERIMENTS)):
            rows += case(rng, capacity, experiment)
    write_rows("bias/table_4_4_2.csv", rows)


if __name__ == "__main__":
    main()
