"""Tables 3.4.1 and 3.4.2 of Morgan (2018): input uncertainty in an M(t)/M/infinity queue.

Usage: iu_tables.py TABLE [REPLICATIONS], where TABLE is 1 or 2. Only the default of 500 replications writes a file.

The queue starts empty and has four intervals of 60 minutes. The response is the time-average number in the system.
The methods are mean-variance (mv), which regresses 40 bootstrap averages on their inputs' moments, and the Taylor
series approximation (tsa), which regresses the replications on the parameters estimated from their own draws.
"""
import sys
from typing import Any

import numpy as np
import pandas as pd
from numba import njit
from scipy import stats

from files import Row, verdict, write_rows
from splitmix import GOLDEN_GAMMA, HALF, LOW_HALF, mix

REPEATS = 4000
COMPONENTS = ["lambda1", "lambda2", "lambda3", "lambda4", "service", "total"]
METHODS = ["mv", "mv_corrected", "tsa", "tsa_corrected", "tsa_rate", "tsa_score_corrected"]
# By table and days of data, for each component: 100 times the analytical sd, and two methods' errors in percent.
PRINTED = {
    1: {2: dict(analytic="6.59 8.07 7.37 6.04 14.4 20.1",
                mv="0.41 0.30 -0.12 0.22 -3.22 -1.53", tsa="0.22 0.79 0.62 0.46 -5.93 -2.69"),
        20: dict(analytic="2.08 2.55 2.33 1.91 4.54 6.37",
                 mv="0.79 0.29 0.28 0.67 -3.31 -1.44", tsa="-0.09 2.52 -0.18 0.53 -3.73 -1.45"),
        100: dict(analytic="0.93 1.14 1.04 0.85 2.03 2.85",
                  mv="3.65 2.06 1.91 3.17 -1.78 0.38", tsa="1.67 3.25 0.56 1.32 -3.54 -0.86")},
    2: {8: dict(analytic="6.59 8.06 7.25 4.50 12.6 18.4",
                mv="-0.46 -0.34 -0.03 -0.11 -2.87 -1.20", tsa="-1.02 -0.57 -0.69 -0.16 -5.76 -2.28"),
        80: dict(analytic="2.08 2.55 2.29 1.42 4.00 5.84",
                 mv="-2.39 -1.27 -2.06 -4.19 -2.27 0.07", tsa="-1.27 -2.53 -0.93 -1.87 -3.62 -0.77"),
        400: dict(analytic="0.93 1.14 1.03 0.64 1.80 2.62",
                  mv="-5.50 -3.96 -4.67 -10.02 -0.3 2.66", tsa="-1.49 -3.24 -2.79 -2.64 -1.41 0.74")},
}
PRINTED_MEAN = {1: "1.94", 2: "1.84"}


def rate_slopes(mean_service: Any) -> np.ndarray:
    """The derivative of the mean response by each rate. The response is linear in the rates."""
    start = np.arange(4) * 60.
    s = np.asarray(mean_service, float)[..., None]
    return (60 * s - s * s * (np.exp(-(180 - start) / s) - np.exp(-(240 - start) / s))) / 240


@njit
def seed_numba(seed: int) -> None:
    np.random.seed(seed)


@njit
def replicate(rates: np.ndarray, mean_service: float, r: int) -> np.ndarray:
    """For each replication: its four rates, its mean service time and its response."""
    out = np.zeros((r, 6))
    for j in range(r):
        customers = 0
        for i in range(4):
            count = np.random.poisson(60 * rates[i])
            out[j, i] = count / 60
            customers += count
            for _ in range(count):
                service = mean_service * np.random.standard_exponential()
                out[j, 4] += service
                out[j, 5] += min(service, 240 - 60 * (i + np.random.random())) / 240
        out[j, 4] = out[j, 4] / customers if customers else mean_service
    return out


@njit
def bootstrap(rates: np.ndarray, services: np.ndarray, days: int, resamples: int, r: int) -> np.ndarray:
    """For each resample: its four rates, its services' mean and variance, and the average of r responses.

    Only that average is needed, so the replications' arrivals are pooled into one Poisson count.
    """
    m = len(services)
    out = np.zeros((resamples, 7))
    resample = np.empty(m)
    state = np.uint64(np.random.randint(0, 2**62))
    for b in range(resamples):
        for k in range(m):
            resample[k] = services[int(np.random.random() * m)]
        out[b, 4] = resample.mean()
        out[b, 5] = resample.var()
        area = 0.
        for i in range(4):
            out[b, i] = np.random.poisson(60 * days * rates[i]) / (60 * days)
            for _ in range(np.random.poisson(60 * r * out[b, i])):
                state += GOLDEN_GAMMA
                bits = mix(state)
                u = np.int64(bits & LOW_HALF) / 4294967296.
                service = resample[((bits >> HALF) * np.uint64(m)) >> HALF]
                area += min(service, 240 - 60 * (i + u))
        out[b, 6] = area / (240 * r)
    return out


def contributions(x: np.ndarray, y: np.ndarray, covariance: np.ndarray) -> list[np.ndarray]:
    """Each component's contribution, plain and then corrected for the slopes' noise. The rates come first in x."""
    x = x - x.mean(0)
    y = y - y.mean()
    inverse = np.linalg.inv(x.T @ x)
    slopes = inverse @ x.T @ y
    noise = inverse * ((y - x @ slopes) ** 2).sum() / (len(y) - x.shape[1] - 1)
    products = np.outer(slopes, slopes)
    return [np.r_[np.diag(terms)[:4], terms[4:, 4:].sum(), terms.sum()]
            for terms in (products * covariance, (products - noise) * covariance)]


class Case:
    """One table at one amount of data."""

    def __init__(self, table: int, days: int, r: int) -> None:
        self.table = table
        self.days = days
        self.r = r
        self.rates = np.array([1 / 3, 1 / 2, 5 / 12, 1 / 3]) / (1 if table == 1 else 4)
        self.mean_service = 5. if table == 1 else 20.
        self.m = round(days * 60 * self.rates.sum())  # service times
        self.printed = {method: cells.split() for method, cells in PRINTED[table][days].items()}

    def row(self, method: str, component: str, quantity: str, reference: float, printed: str = "",
            tolerance: float = 0, se: float = 0, repeats: int = 0) -> Row:
        return dict(m_lambda=self.days, m_theta=self.m, service_rate=1 / self.mean_service,
                    r=self.r if repeats else "", method=method, component=component, quantity=quantity,
                    printed=printed, reference=f"{reference:.4f}" if repeats else f"{reference:.6g}",
                    reference_se=f"{se:.2g}", macro_replications=repeats or "",
                    tolerance=f"{tolerance:.2g}" if printed else "",
                    agrees=verdict(abs(reference - float(printed)) <= tolerance) if printed else "")

    def rounding(self, component: int) -> float:
        """Half a unit of the last digit of a printed analytical value."""
        return .5 * 10. ** -len(self.printed["analytic"][component].split(".")[1])

    def analytic_rows(self) -> list[Row]:
        slopes = rate_slopes(self.mean_service)
        rows = []
        if self.days == min(PRINTED[self.table]):
            mean = slopes @ self.rates
            rows.append(self.row("analytic_exact", "all", "mean_number", mean, PRINTED_MEAN[self.table], .005))
        from_rates = slopes * slopes * self.rates / (60 * self.days)

        sample_mean = stats.gamma(self.m, scale=self.mean_service / self.m)
        x = np.linspace(sample_mean.ppf(1e-13), sample_mean.isf(1e-13), 20001)
        p = sample_mean.pdf(x)
        p /= p.sum()
        response = rate_slopes(x) @ self.rates
        from_service = dict(analytic_exact=p @ response**2 - (p @ response) ** 2,
                            analytic_steady_state=(self.rates.mean() * self.mean_service) ** 2 / self.m)
        for method, variance in from_service.items():
            for i, sd in enumerate(100 * np.sqrt(np.r_[from_rates, variance, from_rates.sum() + variance])):
                if method == "analytic_exact" or (i > 3 and self.table == 1):
                    printed = self.printed["analytic"][i]
                    rows.append(self.row(method, COMPONENTS[i], "sd_x100", sd, printed, self.rounding(i)))
        return rows

    def repeat(self, rng: np.random.Generator) -> list[np.ndarray]:
        """Draws new data, and returns the contributions by each of METHODS."""
        exposure = 60 * self.days
        rates = rng.poisson(exposure * self.rates) / exposure
        rate_variances = rates / exposure
        services = rng.exponential(self.mean_service, self.m)
        mean = services.mean()

        out = replicate(rates, mean, self.r)
        own_rates, own_mean, y = out[:, :4], out[:, 4], out[:, 5]
        covariance = np.diag(np.r_[rate_variances, mean**2 / self.m])
        taylor = contributions(out[:, :5], y, covariance)
        by_rate = contributions(np.c_[own_rates, 1 / own_mean], y, np.diag(np.r_[rate_variances, mean**-2 / self.m]))
        score = mean + 60 * own_rates.sum(1) * (own_mean - mean) / (60 * rates.sum())
        by_score = contributions(np.c_[own_rates, score], y, covariance)

        out = bootstrap(rates, services, self.days, 40, self.r)
        c = services - mean
        m2, m3, m4 = (c * c).mean(), (c * c * c).mean(), ((c * c) ** 2).mean()
        covariance = np.diag(np.r_[rate_variances, m2 / self.m, (m4 - m2**2) / self.m])
        covariance[4, 5] = covariance[5, 4] = m3 / self.m
        return [*contributions(out[:, :6], out[:, 6], covariance), *taylor, by_rate[0], by_score[1]]

    def simulated_rows(self, rng: np.random.Generator, repeats: int, methods: list[str]) -> list[Row]:
        outcomes = np.array([self.repeat(rng) for _ in range(repeats)])
        rows = []
        for k, method in enumerate(methods):
            sd = 100 * np.sqrt(outcomes[:, k].mean(0))
            se = 1e4 * outcomes[:, k].std(0, ddof=1) / np.sqrt(repeats) / (2 * sd)
            for i, component in enumerate(COMPONENTS):
                rows.append(self.row(method, component, "sd_x100", sd[i], se=se[i], repeats=repeats))
                if method not in self.printed:
                    continue
                analytic = float(self.printed["analytic"][i])
                error_se = 100 * se[i] / analytic
                # Three standard errors of ours and of the thesis's 1,000 repeats together, plus rounding.
                tolerance = 3 * error_se * np.sqrt(1 + repeats / 1000) + 100 * self.rounding(i) / analytic
                rows.append(self.row(method, component, "relative_error_percent", 100 * (sd[i] / analytic - 1),
                                     self.printed[method][i], tolerance, error_se, repeats))
        return rows


def main() -> None:
    table = int(sys.argv[1])
    r = int(sys.argv[2]) if len(sys.argv) > 2 else 500
    rng = np.random.default_rng([table, r])
    seed_numba(1000 * r + table)
    cases = [Case(table, days, r) for days in PRINTED[table]]

    rates, s = cases[0].rates, cases[0].mean_service
    service_slope = (rate_slopes(s + 1e-4) - rate_slopes(s - 1e-4)) @ rates / 2e-4
    print("mean", rate_slopes(s) @ rates, "gradient", rate_slopes(s), service_slope,
          "sd of one replication", replicate(rates, s, 200000)[:, 5].std(), file=sys.stderr)

    rows = []
    for case in cases:
        if r == 500:
            rows += case.analytic_rows() + case.simulated_rows(rng, REPEATS, METHODS)
        else:
            rows += case.simulated_rows(rng, REPEATS // 2, METHODS[:1])
    if r == 500:
        write_rows(f"iu/table_3_4_{table}.csv", rows)
    else:
        print(pd.DataFrame(rows).to_csv(index=False), end="")


if __name__ == "__main__":
    main()
