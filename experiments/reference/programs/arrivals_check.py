"""Spline fits to synthetic arrivals and to the bank's log, each confirmed with SciPy's B-splines and optimizer."""
import numpy as np
import pandas as pd
from scipy import optimize, stats
from scipy.interpolate import BSpline

from arrivals_lib import PENALTIES, PERIOD, Spline, choose_bins, generate, piecewise_quadratic, true_rate
from files import REFERENCE, WORKING_DAYS, Row, bank_log, write_frame

QUARTER_HOURS = np.linspace(0, PERIOD, 97)


def second_solver(t: np.ndarray, days: int, spans: int, cyclic: bool, theta: float) -> np.ndarray:
    """The fitted rate at QUARTER_HOURS, by quadrature and L-BFGS-B."""
    width = PERIOD / spans
    fold = np.eye(spans)[np.arange(spans + 3) % spans] if cyclic else np.eye(spans + 3)
    splines = BSpline(np.arange(-3, spans + 4) * width, fold, 3)
    x, w = np.polynomial.legendre.leggauss(4)
    nodes = (np.arange(spans)[:, None] * width + (x + 1) * width / 2).ravel()
    weights = np.tile(w * width / 2, spans)
    design = splines(t)
    area = weights @ splines(nodes)
    penalty = theta * (splines(nodes, 2).T * weights) @ splines(nodes, 2)

    def loss(c: np.ndarray) -> tuple[float, np.ndarray]:
        rate = np.maximum(design @ c, 1e-12)
        value = -np.log(rate).sum() + days * area @ c + c @ penalty @ c / 2
        return value, -design.T @ (1 / rate) + days * area + penalty @ c

    best = optimize.minimize(loss, np.full(len(area), len(t) / days / PERIOD), jac=True, method="L-BFGS-B",
                             bounds=[(1e-10, None)] * len(area),
                             options=dict(ftol=0, gtol=1e-9, maxcor=50, maxiter=3000))
    return splines(QUARTER_HOURS) @ best.x


def fitted_columns(name: str, spline: Spline, t: np.ndarray, theta: float) -> Row:
    """Fits, prints the fit's figures, and returns the rate and its standard error at QUARTER_HOURS."""
    fit = spline.fit(theta, 1e-14)
    design = spline.design(QUARTER_HOURS)
    rate = design @ fit["c"]
    spans, cyclic, _ = spline.shape
    difference = np.abs(second_solver(t, spline.days, spans, cyclic, theta) - rate).max()
    figures = {key: round(float(value), 6) for key, value in fit.items() if np.ndim(value) == 0}
    print(name, figures, "area", spline.area @ fit["c"], "min c", fit["c"].min(),
          "second solver differs by", difference)
    return {"rate_" + name: rate, "se_" + name: np.sqrt(((design @ fit["cov"]) * design).sum(1))}


def ric_profile(name: str, spline: Spline) -> list[Row]:
    """Returns the fit's figures at each penalty, and prints the penalty with the least RIC."""
    profile = []
    for theta in PENALTIES:
        fit = spline.fit(theta, 1e-12)
        figures = {key: fit[key] for key in ("loglik", "roughness", "edf", "edf_poisson", "ric")}
        profile.append(dict(ends=name, theta=theta, **figures))
    best = min(profile, key=lambda row: row["ric"])["theta"]
    refined = optimize.minimize_scalar(lambda x: spline.fit(np.exp(x), 1e-12)["ric"],
                                       bounds=np.log([best / 2, best * 2]), method="bounded")
    print(name, "grid best", best, "refined", np.exp(refined.x), refined.fun)
    return profile


def synthetic() -> None:
    days = 15
    truth = true_rate(5, 5)
    day, t = generate(np.random.default_rng(2018), truth, days)
    write_frame("arrivals/arrivals.csv", pd.DataFrame(dict(day=day + 1, time=t)), "%.6f")
    rounded = pd.read_csv(REFERENCE / "arrivals/arrivals.csv")  # as the tests read them
    day, t = rounded.day.to_numpy() - 1, rounded.time.to_numpy()
    print("arrivals", len(t))

    table = dict(time=QUARTER_HOURS, true_rate=truth(QUARTER_HOURS))
    profile = []
    for name, cyclic in (("cyclic", True), ("open", False)):
        spline = Spline(day, t, days, 43, cyclic)
        table |= fitted_columns(name, spline, t, 10.0)
        profile += ric_profile(name, spline)
    bins, criterion = choose_bins(t)
    linear = Spline(day, t, days, bins, cyclic=True, degree=1)
    table["rate_pl"] = linear.design(QUARTER_HOURS) @ linear.fit(0, 1e-14)["c"]
    table["rate_pq"] = piecewise_quadratic(t, days, bins, QUARTER_HOURS)
    write_frame("arrivals/spline_fit.csv", pd.DataFrame(table))
    write_frame("arrivals/ric_profile.csv", pd.DataFrame(profile))

    print("bins", bins, criterion, "with at most 1000:", choose_bins(t, 1000))
    totals = np.bincount(day)
    chi2 = ((totals - totals.mean()) ** 2).sum() / totals.mean()
    print("chi2", chi2, stats.chi2.sf(chi2, days - 1))


def bank() -> None:
    log = bank_log()
    log = log[(log.outcome == "AGENT") & log.day.dt.dayofweek.isin(WORKING_DAYS)]
    t = log.vru_entry.str.split(":", expand=True).astype(int).to_numpy() @ [1, 1 / 60, 1 / 3600]
    spline = Spline(pd.factorize(log.date)[0], t, days=20, spans=48, cyclic=False)
    table = dict(time=QUARTER_HOURS) | fitted_columns("open", spline, t, .01)
    write_frame("arrivals/spline_fit_bank.csv", pd.DataFrame(table))


if __name__ == "__main__":
    synthetic()
    bank()
