"""Table 4.4.1 of Morgan (2018): a quadratic response of two normal inputs' means."""
import numpy as np

from bias_core import BATCH, TWO_INPUTS, T, bias_test, design, exact_row, joined, simulated_row, width
from files import Row, write_rows

BATCHES = 100
M = 40  # observations of each input
R = 1000
MEANS = np.array([5, 2])
VARIANCES = np.array([4, 2.25])
BIAS = (VARIANCES[0] + 2 * VARIANCES[1]) / M


def response(x: np.ndarray, y: np.ndarray) -> np.ndarray:
    return 2 + 3 * x + y + 4 * x * y + x * x + 2 * y * y


def case(rng: np.random.Generator, noise: float, divisor: int) -> list[Row]:
    """The rows for a noise variance, and a divisor of the sample variance."""
    batches = []
    for _ in range(BATCHES):
        theta = MEANS + np.sqrt(VARIANCES / M) * rng.standard_normal((BATCH, 2))
        variance = VARIANCES * rng.chisquare(M - 1, (BATCH, 2)) / divisor / M
        batches.append(bias_test(rng, response, theta, variance, noise, R, BIAS))
    estimates, rejects = joined(batches)
    from_data = ((VARIANCES[0] / M) ** 2 + (2 * VARIANCES[1] / M) ** 2) * 2 * (M - 1) / divisor**2
    settings: Row = dict(theta1=5, theta2=2, sd1=2, sd2=1.5, m=M, r=R, noise_variance=noise, variance_divisor=divisor)
    return [settings | row for row in (
        exact_row("b_approx", "0.2125", BIAS),
        exact_row("a", "0.283", width(noise, R, BIAS)),
        simulated_row("mean_b_hat", "0.2111", estimates),
        simulated_row("var_b_hat", "4.52e-3", estimates, "var"),
        simulated_row("power", "0.79", rejects),
        exact_row("expected_b_hat", "", BIAS * (M - 1) / divisor),
        exact_row("exact_var_b_hat", "", (BIAS / T) ** 2 + from_data))]


def main() -> None:
    rng = np.random.default_rng(441)
    write_rows("bias/table_4_4_1.csv", case(rng, .01, M - 1) + case(rng, .05, M - 1) + case(rng, .01, M))
    # The thesis does not print its number of center points. Two, with a noise of 0.05, give its width of 0.283.
    for centers in range(1, 6):
        print(centers, [round(width(noise, R, BIAS, design(2, centers)), 4) for noise in (.01, .05, .1)])
    d = TWO_INPUTS
    print("T", T, "w", d.axial, "s", d.s, "g", d.g, "f", d.f, "1/(2w^4)", 1 / (2 * d.axial**4),
          "noise in the variance of the estimate", (BIAS / T) ** 2)


if __name__ == "__main__":
    main()
