"""Walsh indices, the first-order term of the bias, and what can be checked of Table 4.4.4 of Morgan (2018)."""
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import special, stats

from bias_core import T, design, number_in_system, walsh_indices
from files import Row, write_rows

ARRIVAL_RATE = .5
SERVICE_RATE = 1.
CAPACITY = 10


def fractions() -> None:
    indices = walsh_indices(30)
    rows = [dict(k=k, index=index, n_F=1 << index.bit_length()) for k, index in enumerate(indices, 1)]
    write_rows("bias/walsh_resolution_v.csv", rows)
    print("k, points, and four differences from closed forms that should be zero")
    for k in (2, 3, 5, 9, 10, 12):
        d = design(k, centers=20, fractional=True)
        products = (d.terms.T @ d.terms)[2 * k + 1:, 2 * k + 1:]
        from_orthogonal = np.abs(products - d.corners * np.eye(k * (k - 1) // 2)).max()
        print(k, len(d.points), d.s - .5 / d.axial**4, d.g, d.f - 1 / d.corners, from_orthogonal)


def mean_service_time(arrival_rate: Any, service_rate: Any) -> Any:
    return 1 / service_rate + 0 * arrival_rate  # the second term gives the result its shape


def time_in_system(arrival_rate: Any, service_rate: Any) -> Any:
    """Arrivals that are admitted see the distribution of a queue whose capacity is one less."""
    ahead = np.arange(CAPACITY)
    p = np.asarray(arrival_rate / service_rate)[..., None] ** ahead
    return (p @ (ahead + 1)) / p.sum(-1) / service_rate


def quadrature(rate: float, m: int, n: int) -> tuple[np.ndarray, np.ndarray]:
    """The n nodes and weights for a rate that is estimated from m exponential times, as rate m / Gamma(m)."""
    x, w = np.polynomial.legendre.leggauss(n)
    low, high = stats.gamma.ppf(1e-14, m), stats.gamma.isf(1e-14, m)
    x = low + (high - low) * (x + 1) / 2
    w = w * stats.gamma.pdf(x, m)
    return rate * m / x, w / w.sum()


def decimals(value: float, digits: int = 7) -> str:
    return f"{round(float(value), digits) + 0.:.{digits}f}"  # adding zero turns -0 into 0


def bias_row(rng: np.random.Generator, name: str, formula: str, f: Callable, m_arrival: int, m_service: int) -> Row:
    """The true bias of a response f of the two estimated rates, and its terms of first and second order."""
    lam, mu = ARRIVAL_RATE, SERVICE_RATE
    true_bias = []
    for n in (200, 400):
        x, x_weights = quadrature(lam, m_arrival, n)
        y, y_weights = quadrature(mu, m_service, n)
        true_bias.append(x_weights @ f(x[:, None], y[None, :]) @ y_weights - f(lam, mu))

    h = 1e-3
    steps = np.arange(-2, 3) * h
    stencils = (f(lam + steps, mu + 0 * steps), f(lam + 0 * steps, mu + steps))
    slope = [values @ [1, -8, 0, 8, -1] / (12 * h) for values in stencils]
    curvature = [values @ [-1, 16, -30, 16, -1] / (12 * h * h) for values in stencils]
    second_order = .5 * (curvature[0] * lam * lam / m_arrival + curvature[1] * mu * mu / m_service)
    first_order = slope[0] * lam / m_arrival + slope[1] * mu / m_service

    exact_first_order = slope[0] * lam / (m_arrival - 1) + slope[1] * mu / (m_service - 1)
    arrival_rates = lam * m_arrival / rng.gamma(m_arrival, size=10**6)
    service_rates = mu * m_service / rng.gamma(m_service, size=10**6)
    drawn = f(arrival_rates, service_rates) - f(lam, mu)
    print(name, true_bias, drawn.mean(), drawn.std() / 1e3, "with theta/(m-1):", second_order + exact_first_order)

    row = dict(response=name, eta=formula, capacity=CAPACITY, arrival_rate=lam, service_rate=mu,
               m_arrival=m_arrival, m_service=m_service, eta_true=decimals(f(lam, mu)),
               d_eta_d_lambda=decimals(slope[0]), d_eta_d_mu=decimals(slope[1]),
               d2_eta_d_lambda2=decimals(curvature[0], 5), d2_eta_d_mu2=decimals(curvature[1], 5),
               true_bias=decimals(true_bias[1]), b_approx=decimals(second_order),
               first_order_term=decimals(first_order), corrected=decimals(second_order + first_order))
    if f is mean_service_time:
        row.update(capacity="", arrival_rate="", m_arrival="")
    return row


def first_order_terms() -> None:
    number = partial(number_in_system, capacity=CAPACITY)
    blocked = .5**10 * .5 / (1 - .5**11)
    assert abs(time_in_system(.5, 1.) - number(.5, 1.) / (.5 * (1 - blocked))) < 1e-12  # Little's law
    rng = np.random.default_rng(7)
    write_rows("bias/first_order_term.csv", [
        bias_row(rng, "mean_service_time", "1/mu", mean_service_time, 20, 20),
        bias_row(rng, "time_in_system", "L/(lambda*(1-p_C))", time_in_system, 100, 100),
        bias_row(rng, "number_in_system", "L", number, 50, 500),
        bias_row(rng, "number_in_system", "L", number, 500, 50),
        bias_row(rng, "number_in_system", "L", number, 100, 100)])


def call_center() -> None:
    """Table 4.4.4 rests on private data, but the ratios of its widths follow from the designs alone."""
    shape = 3.408
    correlation2 = 1 / (shape * special.polygamma(1, shape))  # squared, of the gamma's two estimates
    print("corr^2", correlation2)
    for k, full_width, fraction_width in ((9, .577, .603), (10, .699, .737)):
        designs = [design(k, 20, fractional) for fractional in (False, True)]
        full, fraction = (d.s * k + d.f * correlation2 for d in designs)
        print(k, [len(d.points) for d in designs], "ratio of widths", (fraction / full) ** .25,
              "printed", fraction_width / full_width, "or, with its rounding,",
              (fraction_width - .0005) / (full_width + .0005), (fraction_width + .0005) / (full_width - .0005))
    print("widths at twice the replications", [a / 2**.25 for a in (.577, .603, .699)])
    print("the conference paper's Table 3: gamma, one-sided p, (gamma/T)^2, printed variance")
    for iu, bias, variance in ((4.336e-5, 6.03e-3, 1.638e-6), (1.907e-5, 4.04e-3, 7.215e-7)):
        print(np.sqrt(.3 * iu), stats.norm.sf(bias / np.sqrt(variance)), .3 * iu / T**2, variance)


if __name__ == "__main__":
    fractions()
    first_order_terms()
    call_center()
