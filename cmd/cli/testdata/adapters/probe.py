"""Does with the input x what the setting "do" says. probe.R is its twin."""

import copy
import ctypes
import os
import random
import subprocess
import sys
from typing import Any

import numpy

from plumb_adapter import Inputs, Responses, Settings, serve

print("at import", end="", flush=True)

RETURNS: dict[str, Any] = {
    "kinds": {
        "third": 1 / 3, "tiny": 1e-300, "whole": numpy.int64(3), "yes": numpy.bool_(True), "no": False, "none": None,
        'é "\\': numpy.float32(0.5), "series": numpy.array([2]),
    },
    "nan": {"wait": numpy.nan},
    "infinity": {"series": [1, float("inf")]},
    "text": {"wait": "1"},
    "vector": {"wait": numpy.array([1, 2])},
    "bare": 1,
}


def divide() -> float:
    raise ValueError('no "agents"\nat all')


def probe(inputs: Inputs, settings: Settings, seed: int) -> Responses:
    do, x = settings["do"], inputs["x"]
    if do == "draw":
        return {"series": [x.draw() for _ in range(settings["n"])]}
    if do == "copy":
        return {"series": [x.draw(), copy.deepcopy(x).draw(), copy.copy(x).draw()]}
    if do == "fork":
        if os.fork() == 0:
            x.draw()
            os._exit(0)
        os.wait()
        return {"value": x.draw()}
    if do == "arrive":
        return {"series": [call.time for call in x.arrivals(settings.get("until"))]}
    if do == "serve":
        return {"series": [v for call in x.arrivals() for v in (call.time, inputs["y"].draw(call))]}
    if do == "return":
        calls = list(x.arrivals())
        return {"series": [inputs["y"].draw(call) for call in calls + calls]}
    if do == "again":
        return {"series": [next(x.arrivals()).time, list(x.arrivals())[0].time]}
    if do == "read":
        return {"value": float(len(x["family"])) if settings["key"] == "family" else x[settings["key"]]}
    if do == "mingle":
        own, other = random.random(), inputs["y"].draw()
        first = x.draw()
        random.seed(1)
        return {"own": own, "other": other, "numpy": numpy.random.random(), "series": [first, x.draw()]}
    if do == "settings":
        settings["rota"].append(0)
        return {"series": [seed, settings["observations"], settings["start"], *settings["rota"][:-1]]}
    if do == "print":
        print('{"id": 7, "responses": []}')
        print("unfinished", end="")
        os.write(1, b"raw")
        ctypes.CDLL(None).printf(b"from C")
        subprocess.run([sys.executable, "-Sc", "print('child', end=open(0).read())"], check=True)
        return {"value": 1}
    if do == "raise":
        return {"value": divide()}
    return RETURNS[do]


serve(probe)
