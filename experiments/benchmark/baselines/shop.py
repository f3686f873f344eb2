"""One model, in a plain loop or as plumb's worker.

Usage: shop.py                            serves plumb
       shop.py MILLISECONDS REPLICATIONS  prints their mean wait
"""

import os
import random
import sys
import time
from typing import Any


def mean_wait(milliseconds: float) -> float:
    """Serves customers for a set CPU time. A set number of them would take longer whenever a shared host is busy."""
    end, customers, wait, total = time.process_time() + milliseconds / 1000, 0, 0.0, 0.0
    while customers == 0 or time.process_time() < end:
        for _ in range(100):
            total += wait
            wait = max(0.0, wait + random.expovariate(1.0) - random.expovariate(0.5))
        customers += 100
    return total / customers


def simulate(inputs: Any, settings: Any, seed: int) -> dict[str, float]:
    for _ in range(settings["chatter"]):
        print("x" * 999)
    return {"mean_wait": mean_wait(settings["milliseconds"])}


if len(sys.argv) == 1:
    sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../../../cmd/cli/templates/simpy"))
    from plumb_adapter import serve

    serve(simulate)
else:
    milliseconds, replications, total = float(sys.argv[1]), int(sys.argv[2]), 0.0
    for seed in range(replications):
        random.seed(seed)
        total += mean_wait(milliseconds)
    print(total / replications)
