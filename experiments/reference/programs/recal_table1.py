"""Table 1 of the recalibration paper, and a worked example: the M/M/1/100 queue with its exact response.

The variants are all data sets, those filtered to a fitted load between 0.82 and 1.05, and all with halved steps.
"""
import numpy as np

from files import Row, verdict, write_rows
from recal_common import Outcome, Rows, exact_queue, queue_moments, recalibrate, step

REPEATS = 20000
BOUND = .01
MAX_STEPS = 30
# By observations and load: beta_bar, delta, mean and max iterations, gamma_percent, tau_lambda, tau_mu and Delta.
PRINTED = {
    (100, .6): "0.55 0.94 1.69 4 90.6 0.022 0.013 0.038",
    (500, .6): "0.19 0.86 1.11 3 81.9 0.022 0.013 0.038",
    (5000, .6): "0.06 0.66 0.66 2 63.1 0.006 0.004 0.038",
    (100, .9): "15.86 0.96 2.67 5 94.5 0.030 0.027 0.225",
    (500, .9): "7.32 0.95 2.34 5 92.3 0.021 0.019 0.225",
    (5000, .9): "1.59 0.94 1.41 4 89.1 0.008 0.007 0.225",
}


def as_published(mle: np.ndarray, target: float, tolerance: float) -> Outcome:
    y, gradient = exact_queue(mle)
    return recalibrate(exact_queue, mle, y, gradient, target, tolerance, bound=BOUND, max_steps=MAX_STEPS)


def with_halving(mle: np.ndarray, target: float, tolerance: float) -> Outcome:
    """Halves each step until the distance to the target falls."""
    theta = mle.copy()
    y, gradient = exact_queue(theta)
    steps = 0
    while abs(y - target) > tolerance and steps < MAX_STEPS:
        new, _ = step(theta, mle, y, gradient, target, BOUND)
        assert new is not None
        move = new - theta
        distance = abs(y - target)
        for _halving in range(40):
            y, gradient = exact_queue(theta + move)
            if abs(y - target) < distance:
                break
            move /= 2
        theta = theta + move
        steps += 1
    return Outcome(theta, y, steps, met_bound=False, converged=abs(y - target) <= tolerance)


def case(m: int, load: float, variant: str, mles: np.ndarray) -> list[Row]:
    printed = [""] * 8 if variant == "halving" else PRINTED[m, load].split()
    target = queue_moments(load)[0]
    tolerance = .025 * target
    fitted_loads = mles[:, 0] / mles[:, 1]
    if variant == "filtered":
        mles = mles[(fitted_loads > .82) & (fitted_loads < 1.05)]
    method = with_halving if variant == "halving" else as_published
    records = []
    for mle in mles:
        end = method(mle, target, tolerance)
        records.append((exact_queue(mle)[0] - target, end.y - target, end.steps, end.converged, *abs(end.theta - mle)))
    before, after, steps, converged, arrival_move, service_move = np.array(records).T
    converged = converged > 0
    reduction = 100 * (1 - abs(after) / abs(before))

    row = Rows(dict(m=m, arrival_rate=load, variant=variant), paper_repeats=500)
    rows = [row.mean("beta_bar", printed[0], abs(before)),
            row.mean("delta", printed[1], abs(before) > tolerance),
            row.mean("mean_iterations", printed[2], steps[converged]),
            row.maximum("max_iterations", printed[3], steps[converged]),
            row.mean("gamma_percent", printed[4], reduction[converged]),
            row.mean("tau_lambda", printed[5], arrival_move[converged]),
            row.mean("tau_mu", printed[6], service_move[converged]),
            row.mean("not_converged", "", ~converged)]
    if variant != "all":
        return rows
    print(m, load, "converged for fitted loads in", fitted_loads[converged].min(), fitted_loads[converged].max())
    rows += [dict(row.settings, quantity="Delta", printed=printed[7], reference=f"{tolerance:.6g}", reference_se=0,
                  macro_replications="", tolerance="0.0005",
                  agrees=verdict(abs(tolerance - float(printed[7])) <= .000501)),
             row.mean("gamma_percent_triggered_only", "", reduction[converged & (steps > 0)]),
             row.mean("signed_bias", "", before)]
    if (m, load) == (100, .9):
        rows.append(row.mean("share_rho_mle_above_1", "0.20", fitted_loads > 1))
    return rows


def worked_example() -> None:
    mle = np.array([.95, 1.])
    target = queue_moments(.9)[0]
    y, gradient = exact_queue(mle)
    print("target", target, "response", y, "gradient", gradient)
    print("first step", step(mle, mle, y, gradient, target, BOUND))
    print("end", as_published(mle, target, .025 * target))
    print("limit", as_published(mle, target, 1e-12))


def main() -> None:
    rng = np.random.default_rng(1)
    rows = []
    for m, load in PRINTED:
        mles = np.array([load, 1]) * m / rng.gamma(m, size=(REPEATS, 2))
        for variant in ["all", "filtered", "halving"] if load == .9 else ["all"]:
            rows += case(m, load, variant, mles)
    write_rows("recalibration/table1.csv", rows)
    worked_example()


if __name__ == "__main__":
    main()
