"""One model, in a plain loop or as plumb's worker.

Usage: shop.py                         serves plumb
       shop.py calibrate               prints the number of customers that take 10 ms
       shop.py CUSTOMERS REPLICATIONS  prints their mean wait
"""

import os
import random
import sys
import time
from typing import Any


def mean_wait(customers: int) -> float:
    wait = total = 0.0
    for _ in range(customers):
        total += wait
        wait = max(0.0, wait + random.expovariate(1.0) - random.expovariate(0.5))
    return total / customers


def simulate(inputs: Any, settings: Any, seed: int) -> dict[str, float]:
    for _ in range(settings["chatter"]):
        print("x" * 999)
    return {"mean_wait": mean_wait(settings["customers"])}


if len(sys.argv) == 1:
    sys.path.insert(0, os.path.join(os.path.dirname(__file__), "../../../cmd/cli/templates/simpy"))
    from plumb_adapter import serve

    serve(simulate)
elif sys.argv[1] == "calibrate":
    start = time.process_time()
    mean_wait(2_000_000)
    print(round(2_000_000 * 0.01 / (time.process_time() - start)))
else:
    customers, replications, total = int(sys.argv[1]), int(sys.argv[2]), 0.0
    for seed in range(replications):
        random.seed(seed)
        total += mean_wait(customers)
    print(total / replications)
