"""Counts, service-time fits and a simulated day for the bank's log, and a summary of bank_calls.csv."""
from typing import Any

import numpy as np
import pandas as pd
from numba import njit
from scipy import optimize, special, stats

from files import WORKING_DAYS, Row, bank_log, real_data, write_frame

SIMULATED_DAYS = 100000


def answered_calls() -> pd.DataFrame:
    """The calls that an agent answered on a working day."""
    log = bank_log()
    log["hour"] = log.vru_entry.str.split(":").str[0].astype(int)
    working = log.day.dt.dayofweek.isin(WORKING_DAYS)
    answered = log.outcome == "AGENT"
    calls = log[working & answered]
    print("read", len(log), "AGENT", answered.sum(), "Sun-Thu", working.sum(), "kept", len(calls),
          "days", calls.day.nunique(), "zero service", (calls.ser_time == 0).sum(), "before 7", (calls.hour < 7).sum())
    print("observed queue: mean min", calls.q_time.mean() / 60, "share>60s", (calls.q_time > 60).mean(),
          "hang share", (log[working & (log.outcome != "PHANTOM")].outcome == "HANG").mean())
    return calls


def dispersion(counts: np.ndarray) -> Row:
    """The chi-square test that each column's counts, one for each day, are Poisson."""
    variance = counts.var(0, ddof=1)
    with np.errstate(invalid="ignore", divide="ignore"):  # some hours have no calls
        ratio = variance / counts.mean(0)
    df = len(counts) - 1
    return dict(variance=variance, dispersion=ratio, chi2=ratio * df, df=df, p_value=stats.chi2.sf(ratio * df, df))


def hourly_rates(calls: pd.DataFrame) -> np.ndarray:
    by_day = pd.crosstab(calls.day, calls.hour).reindex(columns=range(24), fill_value=0)
    counts = by_day.to_numpy()
    days = len(counts)
    rates = counts.mean(0)
    hourly = pd.DataFrame(dict(hour=range(24), arrivals=counts.sum(0), rate_per_hour=rates,
                               poisson_se=np.sqrt(rates / days), **dispersion(counts)))
    write_frame("real/hourly.csv", hourly)

    totals = counts.sum(1)
    daily = by_day.rename(columns=lambda hour: f"h{hour:02d}").assign(total=totals).reset_index()
    daily["day"] = daily.day.dt.strftime("%Y-%m-%d")
    write_frame("real/counts_by_day_and_hour.csv", daily)
    print("daily", totals.mean(), totals.min(), totals.max(), dispersion(totals))
    print("pooled 7-23", hourly.chi2[7:].sum(), 17 * (days - 1), hourly.dispersion[7:].mean())
    return rates


def fit_row(x: np.ndarray, family: str, estimates: dict[str, float], covariance: np.ndarray, fitted: Any) -> Row:
    names, values = list(estimates), list(estimates.values())
    row = dict(family=family, n=len(x), param1=names[0], estimate1=values[0], se1=covariance[0, 0] ** .5,
               param2="", estimate2=np.nan, se2=np.nan, cov12=np.nan)
    if len(names) > 1:
        row.update(param2=names[1], estimate2=values[1], se2=covariance[1, 1] ** .5, cov12=covariance[0, 1])
    loglik = fitted.logpdf(x).sum()
    return dict(row, loglik=loglik, aic=2 * len(names) - 2 * loglik, ks=stats.kstest(x, fitted.cdf).statistic,
                mean=fitted.mean(), sd=fitted.std())


def exponential(x: np.ndarray) -> Row:
    covariance = np.array([[1 / x.mean() ** 2 / len(x)]])
    return fit_row(x, "exponential", dict(rate=1 / x.mean()), covariance, stats.expon(scale=x.mean()))


def gamma(x: np.ndarray) -> Row:
    def score(shape: float) -> float:
        return np.log(shape) - special.digamma(shape) - np.log(x.mean()) + np.log(x).mean()

    shape = optimize.brentq(score, .01, 50, xtol=1e-14)
    scale = x.mean() / shape
    information = len(x) * np.array([[special.polygamma(1, shape), 1 / scale], [1 / scale, shape / scale**2]])
    fitted = stats.gamma(shape, scale=scale)
    return fit_row(x, "gamma", dict(shape=shape, scale=scale), np.linalg.inv(information), fitted)


def lognormal(x: np.ndarray) -> Row:
    meanlog, sdlog = np.log(x).mean(), np.log(x).std()
    covariance = np.diag([sdlog**2 / len(x), sdlog**2 / 2 / len(x)])
    fitted = stats.lognorm(sdlog, scale=np.exp(meanlog))
    return fit_row(x, "lognormal", dict(meanlog=meanlog, sdlog=sdlog), covariance, fitted)


def weibull(x: np.ndarray) -> Row:
    def score(shape: float) -> float:
        return (x**shape * np.log(x)).sum() / (x**shape).sum() - 1 / shape - np.log(x).mean()

    shape = optimize.brentq(score, .1, 10, xtol=1e-14)
    scale = (x**shape).mean() ** (1 / shape)
    powers, logs = (x / scale) ** shape, np.log(x / scale)
    cross = -shape / scale * (powers * logs).sum()
    information = [[len(x) / shape**2 + (powers * logs**2).sum(), cross], [cross, len(x) * shape**2 / scale**2]]
    fitted = stats.weibull_min(shape, scale=scale)
    return fit_row(x, "weibull", dict(shape=shape, scale=scale), np.linalg.inv(information), fitted)


@njit
def simulate(rates: np.ndarray, meanlog: float, sdlog: float, servers: int, seed: int) -> np.ndarray:
    """For each day of a first-come, first-served queue: the arrivals, their total wait, and those who wait over 1."""
    np.random.seed(seed)
    out = np.zeros((SIMULATED_DAYS, 3))
    for day in range(SIMULATED_DAYS):
        free_at = np.zeros(servers)
        for hour in range(24):
            if rates[hour] == 0:
                continue
            now = 60.0 * hour + np.random.exponential(60 / rates[hour])
            while now < 60.0 * (hour + 1):
                server = np.argmin(free_at)
                wait = max(free_at[server] - now, 0.0)
                free_at[server] = now + wait + np.exp(meanlog + sdlog * np.random.standard_normal())
                out[day, 0] += 1
                out[day, 1] += wait
                out[day, 2] += wait > 1
                now += np.random.exponential(60 / rates[hour])
    return out


def queue_day(rates: np.ndarray, meanlog: float, sdlog: float) -> None:
    """Simulates the number of servers whose peak utilization is nearest to 0.85, and the next two."""
    load = rates.max() / 60 * np.exp(meanlog + sdlog**2 / 2)
    print("peak load", load)
    fewest = min(range(1, 30), key=lambda servers: abs(load / servers - .85))
    rows = []
    for servers in range(fewest, fewest + 3):
        arrivals, total_wait, late = simulate(rates, meanlog, sdlog, servers, seed=servers).T
        wait, share = total_wait / arrivals, late / arrivals
        wait_sd, share_sd = wait.std(ddof=1), share.std(ddof=1)
        rows.append(dict(
            servers=servers, peak_utilisation=load / servers, days=SIMULATED_DAYS, mean_arrivals=arrivals.mean(),
            mean_wait_min=wait.mean(), mean_wait_se=wait_sd / SIMULATED_DAYS**.5, mean_wait_day_sd=wait_sd,
            share_over_1min=share.mean(), share_se=share_sd / SIMULATED_DAYS**.5, share_day_sd=share_sd,
            pooled_wait_min=total_wait.sum() / arrivals.sum(), pooled_share=late.sum() / arrivals.sum()))
    write_frame("real/queue_day.csv", pd.DataFrame(rows), "%.6g")


def five_minute_counts() -> None:
    rows = pd.read_csv(real_data("bank_calls.csv"))
    rows["day"] = rows.DateTime.str[:10]
    rows["slot"] = rows.DateTime.str[11:16]
    counts = rows.pivot(index="day", columns="slot", values="Calls")
    print("bank_calls", counts.shape, "missing", counts.isna().sum().sum(), "total", rows.Calls.sum(),
          "range", rows.Calls.min(), rows.Calls.max(), "daily mean", counts.sum(axis=1).mean(),
          "peak", counts.mean().idxmax(), counts.mean().max(),
          "median dispersion", (counts.var() / counts.mean()).median())
    weekdays = pd.bdate_range(counts.index[0], counts.index[-1]).strftime("%Y-%m-%d")
    print("absent weekdays", sorted(set(weekdays) - set(counts.index)),
          pd.to_datetime(counts.index).dayofweek.value_counts().to_dict())


def main() -> None:
    calls = answered_calls()
    rates = hourly_rates(calls)
    x = calls.ser_time[calls.ser_time > 0].to_numpy() / 60
    print("service n", len(x), "mean", x.mean(), "sd", x.std(ddof=1), "median", np.median(x), "max", x.max(),
          "<10s", (x < 1 / 6 - 1e-9).sum())
    write_frame("real/service_fits.csv", pd.DataFrame([exponential(x), gamma(x), lognormal(x), weibull(x)]))
    queue_day(rates, np.log(x).mean(), np.log(x).std())
    five_minute_counts()


if __name__ == "__main__":
    main()
