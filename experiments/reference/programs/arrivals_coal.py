"""Poisson change points in the annual counts of British colliery explosions, which come from R's boot::coal."""
import subprocess

import numpy as np
from scipy.special import xlogy

from files import write_rows

FIRST_YEAR = 1851


def likelihood_ratios(counts: np.ndarray) -> np.ndarray:
    """Twice the log likelihood ratio of a change after each count except the last."""
    n, total = len(counts), counts.sum()
    k = np.arange(1, n)
    before = counts.cumsum()[:-1]
    after = total - before
    return 2 * (xlogy(before, before / k) + xlogy(after, after / (n - k)) - xlogy(total, total / n))


def p_value(ratio: float, n: int) -> float:
    """The asymptotic tail of the largest ratio among n counts."""
    if n <= 3:
        return np.nan
    u = np.log(np.log(n))
    x = np.sqrt(2 * u * ratio) - 2 * u - np.log(u) / 2 + np.log(np.pi) / 2
    return -np.expm1(-2 * np.exp(-x))


def segment(counts: np.ndarray, first_year: int) -> None:
    """Prints the best split and, if it passes Schwarz's rule, the splits of its two parts."""
    n = len(counts)
    if n < 2:
        return
    ratios = likelihood_ratios(counts)
    k = int(ratios.argmax()) + 1
    before, after = counts[:k], counts[k:]
    print(first_year, first_year + n - 1, "n", n, "last year before", first_year + k - 1,
          "L", ratios.max(), "log n", np.log(n), "p", p_value(ratios.max(), n),
          before.sum(), k, before.mean(), after.sum(), n - k, after.mean())
    if ratios.max() > np.log(n):
        segment(before, first_year)
        segment(after, first_year + k)


def main() -> None:
    years = np.array(subprocess.check_output(["Rscript", "-e", "cat(floor(boot::coal$date))"]).split(), int)
    counts = np.bincount(years - FIRST_YEAR)
    write_rows("arrivals/coal_annual.csv", [dict(year=FIRST_YEAR + i, disasters=n) for i, n in enumerate(counts)])
    segment(counts, FIRST_YEAR)


if __name__ == "__main__":
    main()
