"""Closed forms and exhaustive searches for Turnquist and Sussman (1977) and Murray and Kelton (1988)."""
from typing import Any

import numpy as np
from scipy import special, stats

from files import Row, verdict, write_rows
from warmup_lib import BUDGET, all_designs, queue_transient, run_variance, slope_through_origin, start_weight

# Murray and Kelton's coefficient, start, budget and production runs.
PHI = .9
START = 8.
OBSERVATIONS = 750
RUNS = 5
T_QUANTILES = {level: stats.t.ppf(.5 + level / 200, RUNS - 1) for level in (90, 95)}


def cell(quantity: str, reference: float, printed: str = "", tolerance: float = 0) -> Row:
    agrees = verdict(abs(float(printed) - reference) <= tolerance) if printed else ""
    return dict(quantity=quantity, printed=printed, reference=f"{reference:.10g}", reference_se=0,
                macro_replications=0, agrees=agrees)


def check_equations() -> None:
    """Checks equation 10 against the sum of the innovations' squared weights. Equation 6, as printed, is wrong."""
    for alpha, warmup, length in ((.779, 0, 250), (.99, 49, 1), (.9, 7, 13), (.9, 0, 10)):
        observation = np.arange(warmup + 1, warmup + length + 1)[:, None]
        innovation = np.arange(1, warmup + length + 1)
        weights = np.where(observation >= innovation, alpha ** np.abs(observation - innovation), 0).mean(0)
        assert np.isclose((weights**2).sum(), run_variance(alpha, warmup, length), rtol=1e-10)
    a, n = .9, 10
    bracket = 1 - 2 * a * (1 - a**n) / (n * (1 - a * a)) - a * a * (1 - a**n) ** 2 / (n * (1 - a * a) ** 2)
    print("equation 6 as printed", bracket / (n * (1 - a) ** 2), "and in truth", run_variance(a, 0, n))


def turnquist_table_1() -> None:
    capacity = 200
    waiting = np.maximum(np.arange(capacity + 1) - 1, 0)
    printed = [(.1, "0.440", "0.445"), (.3, "0.606", "0.613"), (.5, "0.779", "0.779"), (.7, "0.896", "0.914"),
               (.9, "0.975", "0.990")]
    rows = []
    for rho, regression, formula in printed:
        path, steady = queue_transient(rho, capacity, horizon=200)
        wait_offsets = (path - steady) @ waiting / rho
        rows += [dict(rho=rho, **cell("alpha_formula", np.exp(-(1 - rho) ** 2), formula, 5e-4)),
                 dict(rho=rho, **cell("alpha_regression", slope_through_origin(wait_offsets), regression, 5e-4))]
    write_rows("warmup/turnquist_table_1.csv", rows)


def readings(rho: float, regression_alpha: float) -> list[tuple[str, float, float]]:
    """A name, alpha and the innovation variance for each way to read the paper, which has one symbol for two variances.

    Its equation 17 is taken as the stationary variance, or literally as that of an innovation. The reading "fitted"
    chooses the variance so that the printed design is the best.
    """
    formula_alpha = np.exp(-(1 - rho) ** 2)
    variance = rho / (1 - rho) ** 2
    found = []
    for alpha in (formula_alpha, regression_alpha):
        found += [("stationary", alpha, variance * (1 - alpha * alpha)), ("literal", alpha, variance)]
    if rho == .9:
        offset = -rho / (1 - rho)
        found.append(("fitted", formula_alpha, offset * offset / .14 * (1 - formula_alpha * formula_alpha)))
    return found


def turnquist_optima() -> None:
    designs = all_designs()
    n, warmup, length = designs.T.astype(float)
    full = n * (warmup + length) == BUDGET
    optima: list[Row] = []
    best_by_n: list[Row] = []
    for rho, printed, regression_alpha in ((.5, (4, 0, 250), .779), (.9, (20, 49, 1), .975)):
        offset = -rho / (1 - rho)
        for name, alpha, innovation in readings(rho, regression_alpha):
            bias = offset * start_weight(alpha, warmup, length)
            variance = innovation * run_variance(alpha, warmup, length) / n
            mse = bias * bias + variance
            settings: Row = dict(rho=rho, budget=BUDGET, reading=name, alpha=f"{alpha:.12g}",
                                 start_offset=f"{offset:.10g}", innovation_variance=f"{innovation:.12g}")
            for search, allowed in (("all", n > 0), (f"N={printed[0]} full budget", full & (n == printed[0]))):
                i = np.where(allowed, mse, np.inf).argmin()
                cells = [cell(quantity, designs[i, j], str(printed[j])) for j, quantity in enumerate("NWL")]
                optima += [dict(settings, search=search, **c) for c in cells + [cell("mse", mse[i])]]
                print(rho, name, round(alpha, 4), search, designs[i], mse[i], "runner-up", np.sort(mse[allowed])[1])
            printed_mse = mse[(designs == printed).all(1)][0]
            optima.append(dict(settings, search="printed design", **cell("mse", printed_mse)))
            print("   printed", printed_mse, "N=1", mse[full & (n == 1)].min())
            if name != "stationary" or alpha == regression_alpha:
                continue
            for replications in (1, 2, 4, 5, 10, 20, 25, 50):
                i = np.where(full & (n == replications), mse, np.inf).argmin()
                design = dict(settings, N=replications, W=designs[i, 1], L=designs[i, 2])
                best_by_n += [design | cell("bias", bias[i]), design | cell("variance", variance[i]),
                              design | cell("mse", mse[i])]
    write_rows("warmup/turnquist_optima.csv", optima)
    write_rows("warmup/turnquist_best_by_n.csv", best_by_n)


def variance_quadrature(df: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for a chi-square variable divided by its degrees of freedom."""
    nodes, weights = np.polynomial.legendre.leggauss(200)
    x = (nodes + 1) / 2 * stats.chi.isf(1e-15, df)
    w = weights * stats.chi.pdf(x, df)
    return x * x / df, w / w.sum()


def exact_figures(pilots: int, pilot_length: int, length: int) -> dict[str, float]:
    """Each production run starts from a normal distribution fitted to the pilots' last values, or without at START."""
    weight = start_weight(PHI, 0, length)
    within_run = run_variance(PHI, 0, length)
    end_variance = (1 - PHI ** (2 * pilot_length)) / (1 - PHI * PHI)
    from_start = weight * weight * end_variance
    shared = from_start / max(pilots, 1)  # from the pilots' mean, which all runs have in common
    bias = weight * START * PHI**pilot_length
    variance = shared + (from_start + within_run) / RUNS
    figures = dict(bias=bias, variance=variance, mse=variance + bias**2, root_mse=np.sqrt(variance + bias**2))

    # Coverage is integrated over the pilots' sample variance and over that of the runs' means.
    pilot_nodes, pilot_weights = variance_quadrature(pilots - 1) if pilots else (np.zeros(1), np.ones(1))
    run_nodes, run_weights = variance_quadrature(RUNS - 1)
    between_runs = from_start * pilot_nodes + within_run
    sd = np.sqrt(shared + between_runs / RUNS)[:, None]
    c4 = np.sqrt(2 / (RUNS - 1)) * special.gamma(RUNS / 2) / special.gamma((RUNS - 1) / 2)  # E[S] / sigma
    for level, t in T_QUANTILES.items():
        half = t * np.sqrt(between_runs[:, None] * run_nodes / RUNS)
        covered = special.ndtr((half - bias) / sd) - special.ndtr((-half - bias) / sd)
        figures[f"coverage_{level}"] = pilot_weights @ covered @ run_weights
        figures[f"half_length_{level}"] = t * c4 * (pilot_weights @ np.sqrt(between_runs / RUNS))
    return figures


def simulated_figures(rng: np.random.Generator, pilots: int, pilot_length: int, length: int) -> dict[str, Any]:
    """Draws, path by path, whose means should be the exact figures."""
    repeats = 200000
    x = np.full((repeats, RUNS), START)
    if pilots:
        y = np.full((repeats, pilots), START)
        for _ in range(pilot_length):
            y = PHI * y + rng.standard_normal((repeats, pilots))
        x = y.mean(1)[:, None] + y.std(1, ddof=1)[:, None] * rng.standard_normal((repeats, RUNS))
    totals = np.zeros((repeats, RUNS))
    for _ in range(length):
        x = PHI * x + rng.standard_normal((repeats, RUNS))
        totals += x
    error = totals.mean(1) / length
    se = totals.std(1, ddof=1) / length / np.sqrt(RUNS)
    draws = dict(bias=error, variance=(error - error.mean()) ** 2, mse=error * error)
    for level, t in T_QUANTILES.items():
        draws[f"coverage_{level}"] = np.abs(error) <= t * se
        draws[f"half_length_{level}"] = t * se
    return draws


def murray_kelton() -> None:
    rng = np.random.default_rng(1988)
    rows = []
    worst = 0
    for pilots, pilot_length in [(0, 0)] + [(k, m) for k in (2, 5, 10) for m in (5, 10, 15, 20, 25, 30, 40, 50)]:
        length = (OBSERVATIONS - pilots * pilot_length) // RUNS
        figures = exact_figures(pilots, pilot_length, length)
        settings: Row = dict(phi=PHI, mu=0, innovation_variance=1, x0=int(START), n=OBSERVATIONS, k2=RUNS,
                             k1=pilots, m1=pilot_length, m2=length)
        rows += [settings | cell(name, value) for name, value in figures.items()]
        if (pilots, pilot_length) in ((0, 0), (2, 5), (2, 20), (5, 20), (10, 50)):
            for name, draws in simulated_figures(rng, pilots, pilot_length, length).items():
                worst = max(worst, abs(draws.mean() - figures[name]) / (draws.std() / np.sqrt(len(draws))))
    print("largest |z| of the path check", worst)
    write_rows("warmup/murray_kelton.csv", rows)


if __name__ == "__main__":
    check_equations()
    turnquist_table_1()
    turnquist_optima()
    murray_kelton()
