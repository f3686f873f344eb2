"""One worked step with a bound, and the closed-form step against a general optimizer."""
import numpy as np
from scipy.optimize import minimize

from recal_common import step


def main() -> None:
    mle = np.array([1, .05, 2])
    print(step(mle, mle, y=10., gradient=np.array([1., 2, 1]), target=9.4, bound=.01))

    rng = np.random.default_rng(0)
    worst = 0
    bounded = 0
    for _ in range(500):
        mle, theta = rng.uniform(.02, 1, (2, 6))
        gradient = rng.normal(size=6)
        target = rng.normal()
        new, met_bound = step(theta, mle, 0., gradient, target, bound=.01)
        if new is None:
            continue
        on_target = dict(type="eq", fun=lambda x: gradient @ (x - theta) - target, jac=lambda x: gradient)
        best = minimize(lambda x: (x - mle) @ (x - mle), mle, jac=lambda x: 2 * (x - mle), method="SLSQP",
                        bounds=[(.01, None)] * 6, constraints=on_target, tol=1e-14)
        worst = max(worst, abs(best.x - new).max())
        bounded += met_bound
    print("largest difference", worst, "bounded cases", bounded)


if __name__ == "__main__":
    main()
