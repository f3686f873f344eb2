"""The waits in the bank's log, and how well a plain queue explains them on days that it was not fitted to.

Each working day is replayed with its own arrivals. Services are drawn from those seen, and patience from the
Kaplan-Meier curve. The staffing is the agents who took a call in each half-hour, times one availability.
"""
import numpy as np
import pandas as pd
from numba import njit
from scipy.optimize import brentq

from files import WORKING_DAYS, bank_log


def queued_calls() -> pd.DataFrame:
    """The calls that joined the queue from 07:00 on a working day. Times are in minutes."""
    log = bank_log()
    log["at"] = pd.to_timedelta(log.vru_exit).dt.total_seconds() / 60
    log["wait"] = log.q_time / 60
    log["served"] = log.outcome == "AGENT"
    abandoned = (log.outcome == "HANG") & (log.q_time > 0)
    return log[log.day.dt.dayofweek.isin(WORKING_DAYS) & (log["at"] >= 420) & (log.served | abandoned)]


@njit
def serve(at: np.ndarray, service: np.ndarray, patience: np.ndarray, staff: np.ndarray) -> tuple:
    """Each call's wait, and whether it is served. The staff changes every five minutes; one stays after the last."""
    wait = np.empty(len(at))
    served = np.empty(len(at), np.bool_)
    ends = np.empty(0)
    clock = 0.0
    for i in range(len(at)):
        clock = max(clock, float(at[i]))
        while True:
            ends = ends[ends > clock]
            slot = int(clock / 5)
            on_duty = float(staff[slot]) if slot < len(staff) else 1.0
            if len(ends) < on_duty:
                break
            clock = min(5.0 * (slot + 1), ends.min() if len(ends) else np.inf)
        wait[i] = clock - at[i]
        served[i] = wait[i] <= patience[i]
        if served[i]:
            ends = np.append(ends, clock + service[i])
    return wait, served


def responses(wait: np.ndarray, served: np.ndarray) -> np.ndarray:
    """The mean wait of those served, the share abandoned, and the share served in 20 seconds."""
    return np.array([wait[served].mean(), 1 - served.mean(), (served & (wait <= 1 / 3)).mean()])


def observed(days: list[pd.DataFrame]) -> np.ndarray:
    return np.mean([responses(day.wait.to_numpy(), day.served.to_numpy()) for day in days], axis=0)


class Model:
    def __init__(self, log: pd.DataFrame) -> None:
        self.services = log.ser_time[log.served].to_numpy() / 60
        ordered = log.sort_values("wait", kind="stable")
        self.waits = np.append(ordered.wait, np.inf)
        at_risk = np.arange(len(log), 0, -1)
        self.survival = np.cumprod(1 - (~ordered.served).to_numpy() / at_risk)

    def replay(self, day: pd.DataFrame, availability: float, rng: np.random.Generator) -> np.ndarray:
        taken = day[day.served & (day.server != "NO_SERVER")]
        half_hour = (taken["at"] + taken.wait) // 30
        agents = taken.groupby(half_hour).server.nunique().reindex(range(48), fill_value=0).to_numpy()
        runs = []
        for _ in range(10):
            service = rng.choice(self.services, len(day))
            patience = self.waits[np.searchsorted(-self.survival, -rng.random(len(day)))]
            staff = np.floor(np.repeat(agents * availability, 6) + rng.random(288))
            runs.append(serve(day["at"].to_numpy(), service, patience, staff))
        return responses(*map(np.concatenate, zip(*runs)))

    def predict(self, days: list[pd.DataFrame], availability: float) -> np.ndarray:
        rng = np.random.default_rng(1)
        return np.mean([self.replay(day, availability, rng) for day in days], axis=0)


def main() -> None:
    log = queued_calls()
    model = Model(log)
    days = [day.sort_values("at") for _, day in log.groupby("date")]
    np.set_printoptions(precision=3)
    print("mean wait, share abandoned, share served in 20 s")
    print("all calls", observed([log]), "; with every agent available", model.predict(days, 1))
    splits = [("odd days", days[::2], days[1::2]), ("even days", days[1::2], days[::2]),
              ("first half", days[:10], days[10:])]
    for name, fitted, held_out in splits:
        availability = brentq(lambda a: model.predict(fitted, a)[0] - observed(fitted)[0], 0.5, 1, xtol=2e-3)
        print(f"fitted to the {name}: {availability:.2f}; on the others the model gives",
              model.predict(held_out, availability), "and the log", observed(held_out))


if __name__ == "__main__":
    main()
