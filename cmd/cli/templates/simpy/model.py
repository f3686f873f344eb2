"""One day of a help line, in SimPy. Replace simulate with your own model."""

import sys
from collections.abc import Generator
from statistics import fmean
from typing import Any

from plumb_adapter import Arrival, Inputs, Responses, Settings, serve

try:
    import simpy
except ModuleNotFoundError:
    sys.exit(
        f"SimPy is missing. Install it with: {sys.executable} -m pip install simpy\n"
        "or name a Python that has it: plumb run --var python=/path/to/python"
    )


def simulate(inputs: Inputs, settings: Settings, seed: int) -> Responses:
    """Runs one replication. The names in inputs and settings are those in main.hcl."""
    env = simpy.Environment()
    agents = simpy.Resource(env, settings["agents"])
    waits: list[float] = []

    def caller(call: Arrival) -> Generator[Any, Any, None]:
        arrived = env.now
        with agents.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            # Drawn for this call, so that it keeps its length when plumb moves a rate.
            yield env.timeout(inputs["service"].draw(call))

    def line() -> Generator[Any, Any, None]:
        for call in inputs["arrivals"].arrivals():
            yield env.timeout(max(0, call.time - env.now))
            env.process(caller(call))

    env.process(line())
    env.run()
    return {  # None is a mean over nobody
        "mean_wait": fmean(waits) if waits else None,
        "share_late": fmean(wait > settings["late_after"] for wait in waits) if waits else None,
    }


if __name__ == "__main__":
    serve(simulate)
