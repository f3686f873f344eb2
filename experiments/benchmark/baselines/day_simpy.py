"""The benchmark day as an analyst writes it in SimPy. Usage: day_simpy.py DAYS"""

import json
import random
import sys
import time
from collections.abc import Iterator

import simpy

from day import EDGES, RATES, SCALE, SERVERS, SHAPE


def mean_wait(rng: random.Random) -> float:
    env = simpy.Environment()
    agents = simpy.Resource(env, SERVERS)
    waits: list[float] = []

    def call() -> Iterator[simpy.Event]:
        arrived = env.now
        with agents.request() as turn:
            yield turn
            waits.append(env.now - arrived)
            yield env.timeout(rng.gammavariate(SHAPE, SCALE))

    def source() -> Iterator[simpy.Event]:
        for end, rate in zip(EDGES[1:], RATES):
            while env.now + (gap := rng.expovariate(rate)) < end:
                yield env.timeout(gap)
                env.process(call())
            yield env.timeout(end - env.now)

    env.process(source())
    env.run()
    return sum(waits) / len(waits)


days, rng = int(sys.argv[1]), random.Random(1)
start = time.process_time()
mean = sum(mean_wait(rng) for _ in range(days)) / days
print(json.dumps({"cpu_us_per_day": (time.process_time() - start) / days * 1e6, "mean_wait": mean}))
