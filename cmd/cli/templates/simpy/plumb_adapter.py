"""Lets plumb run a Python model. It needs Python 3.9 and nothing else.

    def simulate(inputs, settings, seed):
        work = [inputs["service"].draw(call) for call in inputs["arrivals"].arrivals()]
        return {"calls": len(work), "work": sum(work)}

    serve(simulate)

Each random number is a hash of its address: the seed, the input's name, and
whom it is for. Each draw inverts one such number. So when plumb moves a
parameter the draws move a little, and none takes another's place.
"""

from __future__ import annotations

import json
import os
import random
import sys
import traceback
from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from functools import lru_cache
from hashlib import blake2s
from itertools import count
from math import ceil, erfc, exp, expm1, floor, isfinite, lgamma, log, log1p, pi, sqrt
from numbers import Integral
from statistics import NormalDist, fmean
from typing import Any, NamedTuple

__all__ = ["Arrival", "Input", "Inputs", "Responses", "Settings", "serve"]


class Arrival(NamedTuple):
    """A customer. The id stays the same when the parameters move the time."""

    time: float
    id: str


class Input:
    """One of the model's inputs, in one replication."""

    def __init__(self, name: str, spec: dict[str, Any], seed: int) -> None:
        self._name, self._spec, self._stream = name, spec, f"{seed}/{name}"
        self._read: dict[str, Any] = {}
        self._escaped = False  # to where its draws cannot be counted

    def draw(self, who: Arrival | int | str | None = None) -> float:
        """Returns a distribution's next value: from the customer's own stream, if one is named."""
        raise TypeError(f"{self._name} is an arrival process; use arrivals() and not draw()")

    def arrivals(self, until: float | None = None) -> Iterator[Arrival]:
        """Yields new arrivals in order, from 0 until a time: by default, one period of a process."""
        raise NotImplementedError

    def __getitem__(self, key: str) -> Any:
        """Returns a key of the input as plumb sent it, such as "shape" or "period"."""
        if key not in self._read:
            if key not in self._spec:
                raise KeyError(f"{self._name} has no {key}, but {', '.join(self._spec)}")
            self._read[key] = deepcopy(self._spec[key])
        return self._read[key]

    def __copy__(self) -> Input:
        """Returns the input itself, so that a copy's draws are new ones, and are counted."""
        return self

    def __deepcopy__(self, memo: dict[int, Any]) -> Input:
        return self

    def __getstate__(self) -> dict[str, Any]:
        self._escaped = True
        return self.__dict__

    def _transparent(self) -> bool:
        """Reports whether the parameters reached the model through counted draws alone, as re-estimates assume."""
        return not self._escaped and self._read.keys() <= {"family", "unit", "period", "days", "edges", "cyclic"}

    def _estimate(self) -> dict[str, Any] | None:
        raise NotImplementedError


Inputs = Mapping[str, Input]
Settings = Mapping[str, Any]
Responses = Mapping[str, Any]


def serve(simulate: Callable[[Inputs, Settings, int], Responses]) -> None:
    """Answers plumb's requests until there are no more. Whatever else is printed goes to standard error."""
    if os.isatty(0):
        sys.exit("This model waits for plumb's requests. Start it with: plumb run")
    with open(os.dup(0), encoding="utf-8") as requests, open(os.dup(1), "w", encoding="utf-8") as replies:
        # Moving the descriptors moves C code and child processes too, and what is still in a buffer.
        with open(os.devnull) as nothing:
            os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        sys.stdout.flush()
        sys.stdout = sys.stderr
        print(file=replies)  # ends any line that an import left open
        for line in requests:
            request = json.loads(line)
            try:
                reply = json.dumps({"id": request["id"], **_answer(simulate, request)}, allow_nan=False)
            except Exception as error:
                traceback.print_exc()
                reply = json.dumps({"id": request["id"], "error": f"{type(error).__name__}: {error}"})
            sys.stderr.flush()
            print(reply, file=replies, flush=True)


_forks: list[None] = []  # those of the current replication, whose draws cannot be counted
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=lambda: _forks.append(None))


def _answer(simulate: Callable[[Inputs, Settings, int], Responses], request: dict[str, Any]) -> dict[str, Any]:
    if request["protocol"] != 1:
        raise ValueError(f"this adapter knows protocol 1, not {request['protocol']}; take a new one from plumb init")
    specs, uncertain = request.get("inputs") or {}, request.get("estimate") or []
    for spec in specs.values():
        spec.get("values", []).sort()
    responses, estimates = [], []
    for i, seed in enumerate(request["seeds"]):
        replays = request["replays"][i] if "replays" in request else {}
        inputs = {name: _open(name, spec, seed, replays) for name, spec in specs.items()}
        random.seed(seed)
        if "numpy" in sys.modules:
            sys.modules["numpy"].random.seed(seed)
        _forks.clear()
        responses.append(_checked(simulate(dict(inputs), _settings(request, i), seed)))
        counted = [] if _forks else uncertain
        estimates.append({n: e for n in counted if inputs[n]._transparent() and (e := inputs[n]._estimate())})
    return {"responses": responses, "estimates": estimates} if uncertain else {"responses": responses}


def _open(name: str, spec: dict[str, Any], seed: int, replays: dict[str, list[float]]) -> Input:
    """Returns an input for one replication. replays has that replication's times for each replayed input."""
    if name in replays:
        return _Replay(name, spec, seed, replays[name])
    return (_Process if "pieces" in spec else _Distribution)(name, spec, seed)


def _settings(request: dict[str, Any], i: int) -> Settings:
    """Returns a copy for the i-th replication, which may change it."""
    settings = deepcopy(request.get("settings") or {})
    series = {"observations": request["observations"]} if "observations" in request else {}
    if "starts" in request:
        series["start"] = request["starts"][i]
    for name in series.keys() & settings.keys():
        raise ValueError(f"a series is given its own setting {name}; rename yours")
    return {**settings, **series}


def _checked(responses: Responses) -> Responses:
    if not hasattr(responses, "items"):
        raise TypeError(f'the model returned {responses!r:.60}; return a dict, such as {{"mean_wait": 0.4}}')
    return {
        name: [_number(name, x) for x in value] if name == "series" else _number(name, value)
        for name, value in responses.items()
    }


def _number(name: str, value: Any) -> float | None:
    if value is None:
        return None
    if isinstance(value, (str, bytes)) or not hasattr(value, "__float__") or getattr(value, "shape", None):
        raise TypeError(f"{name} is {value!r:.60}, which is not a number")
    if not isfinite(value):
        raise ValueError(f"{name} is {value}; return a finite number, or None for a mean over nobody")
    return float(value)


def _uniform(address: str) -> float:
    """Returns the number at an address, strictly between 0 and 1."""
    return (int.from_bytes(blake2s(address.encode()).digest()[:6], "big") + 0.5) / 2**48


class _Distribution(Input):
    def __init__(self, name: str, spec: dict[str, Any], seed: int) -> None:
        super().__init__(name, spec, seed)
        self._quantile = _QUANTILES["empirical" if "values" in spec else spec["family"]]
        self._draws: list[float] = []
        self._counts: dict[str, int] = {}

    def draw(self, who: Arrival | int | str | None = None) -> float:
        if who is None:
            key = ""
        elif isinstance(who, Arrival):
            key = who.id
        elif isinstance(who, (int, str, Integral)):
            key = f"#{who}"
        else:
            raise TypeError(f"draw() takes an arrival, a whole number or a string, and not {who!r:.60}")
        n = self._counts[key] = self._counts.get(key, 0) + 1
        x = self._quantile(self._spec, _uniform(f"{self._stream}/{key}/{n}"))
        self._draws.append(x)
        return x

    def arrivals(self, until: float | None = None) -> Iterator[Arrival]:
        if until is None:
            raise TypeError(f"{self._name} is a distribution of gaps and has no period; give arrivals() a time")
        if self._quantile(self._spec, 1 - 1e-9) <= 0:
            raise ValueError(f"the gaps of {self._name} are never above 0")
        time = 0.0
        while (gap := self.draw()) >= 0:
            if (time := time + gap) >= until:
                return
            yield Arrival(time, f"{self._name}:{len(self._draws)}")
        raise ValueError(f"{self._name} drew a gap of {gap:g}; use a family that cannot be negative")

    def _estimate(self) -> dict[str, Any] | None:
        if "values" in self._spec or self._spec["family"] not in _STEPS:
            return None
        names, step = _STEPS[self._spec["family"]]
        parameters = [self._spec[name] for name in names]
        return dict(zip(names, step(self._draws, *parameters) if self._draws else parameters), draws=len(self._draws))


class _Replay(Input):
    def __init__(self, name: str, spec: dict[str, Any], seed: int, times: list[float]) -> None:
        super().__init__(name, spec, seed)
        self._times = times

    def arrivals(self, until: float | None = None) -> Iterator[Arrival]:
        period = self._spec["period"]
        end = period if until is None else until
        if end > period * self._spec["periods"]:
            raise ValueError(f"{self._name} is replayed too briefly; set periods = {ceil(end / period)} in the model")
        return (Arrival(time, f"{self._name}:{n}") for n, time in enumerate(self._times) if time < end)

    def _estimate(self) -> dict[str, Any] | None:
        return None


class _Process(Input):
    def __init__(self, name: str, spec: dict[str, Any], seed: int) -> None:
        super().__init__(name, spec, seed)
        self._runs = 0
        self._times: list[float] = []
        self._counts: Counter[int] = Counter()  # by piece
        self._until: float | None = None  # once a run has ended

    def arrivals(self, until: float | None = None) -> Iterator[Arrival]:
        self._runs += 1
        return self._run(self._runs, self._spec["period"] if until is None else until)

    def _run(self, run: int, until: float) -> Iterator[Arrival]:
        """Spaces each piece's arrivals at a rate of 1, on a clock that counts those expected."""
        period, time, today, busyness = self._spec["period"], 0.0, -1, 1.0
        for cycle in count():
            for i, piece in enumerate(self._spec["pieces"]):
                start, width, rate = cycle * period + piece["from"], piece["to"] - piece["from"], piece["rate"]
                if start >= until:
                    self._until = until
                    return
                if (day := cycle * self._spec["days"] + piece["day"]) != today:
                    today, busyness = day, self._busyness(run, day)
                clock, pace, total, flat = 0.0, busyness * width, _integral(rate, 1), not any(rate[1:])
                for n in count():
                    key = f"{self._name}:{run}:{cycle}:{i}:{n}"
                    if (clock := clock - log(_uniform(f"{self._stream}/{key}"))) >= pace * total:
                        break
                    x = clock / (pace * total) if flat else _invert(rate, clock / pace, total)
                    if (time := max(time, start + width * x)) >= until:
                        break
                    self._times.append(time)
                    self._counts[i] += 1
                    yield Arrival(time, key)

    def _busyness(self, run: int, day: int) -> float:
        variance = self._spec.get("busyness_variance", 0)
        return variance * _gamma(1 / variance, _uniform(f"{self._stream}/{run}:{day}")) if variance >= 1e-8 else 1.0

    def _estimate(self) -> dict[str, Any] | None:
        spec, until = self._spec, self._until
        if self._runs != 1 or not until or spec["family"] == "piecewise_quadratic":
            return None
        if "busyness_variance" in spec:
            days = range(ceil(until / spec["period"] * spec["days"]))
            return {"times": self._times, "until": until, "busyness": [self._busyness(1, day) for day in days]}
        if spec["family"] != "piecewise_constant":
            return {"times": self._times, "until": until}
        cycles, rest = divmod(until, spec["period"])
        counts, exposures = [0] * len(spec["rates"]), [0.0] * len(spec["rates"])
        for i, piece in enumerate(spec["pieces"]):
            interval, width = bisect_right(spec["edges"], piece["from"]) - 1, piece["to"] - piece["from"]
            counts[interval] += self._counts[i]
            exposures[interval] += cycles * width + min(max(rest - piece["from"], 0), width)
        return {"rates": [n / time if time else rate for n, time, rate in zip(counts, exposures, spec["rates"])]}


def _integral(rate: list[float], x: float) -> float:
    return x * (rate[0] + x * (rate[1] / 2 + x * (rate[2] / 3 + x * rate[3] / 4)))


def _invert(rate: list[float], area: float, total: float) -> float:
    """Returns where a cubic's integral reaches area, by Newton's method within a bracket."""
    low, high, x = 0.0, 1.0, area / total
    for _ in range(60):
        if abs(excess := _integral(rate, x) - area) <= 1e-13 * total:
            break
        low, high = (low, x) if excess > 0 else (x, high)
        slope = rate[0] + x * (rate[1] + x * (rate[2] + x * rate[3]))
        if slope <= 0 or not low < (x := x - excess / slope) < high:
            x = (low + high) / 2
    return x


# Quantiles. Those of positive families stay above 0, so that their logarithms are finite.

_TINY = sys.float_info.min
_normal = NormalDist().inv_cdf
_QUANTILES: dict[str, Callable[[dict[str, Any], float], float]] = {
    "exponential": lambda p, u: -log1p(-u) / p["rate"],
    "gamma": lambda p, u: p["scale"] * _gamma(p["shape"], u),
    "weibull": lambda p, u: p["scale"] * max((-log1p(-u)) ** (1 / p["shape"]), _TINY),
    "lognormal": lambda p, u: max(exp(p["meanlog"] + p["sdlog"] * _normal(u)), _TINY),
    "normal": lambda p, u: p["mean"] + p["sd"] * _normal(u),
    "uniform": lambda p, u: p["min"] + u * (p["max"] - p["min"]),
    "triangular": lambda p, u: _triangular(p["min"], p["mode"], p["max"], u),
    "constant": lambda p, u: p["value"],
    "empirical": lambda p, u: p["values"][int(u * len(p["values"]))],
}


def _triangular(low: float, mode: float, high: float, u: float) -> float:
    mode = min(max(mode, low), high)  # a design can step past an end
    if u * (high - low) < mode - low:
        return low + sqrt(u * (high - low) * (mode - low))
    return high - sqrt((1 - u) * (high - low) * (high - mode))


_CELL = 1 / 32


def _gamma(shape: float, u: float) -> float:
    """Returns a quantile at scale 1. Its logarithm is smooth in the normal quantile, and is interpolated there."""
    z = _normal(u)
    if shape > 1e5:  # Wilson and Hilferty (1931)
        return shape * (1 - 1 / (9 * shape) + z / sqrt(9 * shape)) ** 3
    cell = floor(z / _CELL)
    t, (y0, d0), (y1, d1) = z / _CELL - cell, _knot(shape, cell), _knot(shape, cell + 1)
    return max(exp(y0 + t * (d0 + t * (3 * (y1 - y0) - 2 * d0 - d1 + t * (d0 + d1 - 2 * (y1 - y0))))), _TINY)


@lru_cache(maxsize=1 << 15)
def _knot(a: float, cell: int) -> tuple[float, float]:
    """Returns the logarithm y of a gamma quantile, and its slope per cell.

    The logarithm of either tail is concave in y, so Newton's method closes in from a bound on that tail's side.
    """
    z = cell * _CELL
    target = log(erfc(abs(z) / sqrt(2)) / 2)
    y = log(a + sqrt(-2 * a * target) - target) if z > 0 else (target + lgamma(a + 1)) / a
    for _ in range(100):
        density = a * y - exp(y) - lgamma(a)  # the logarithm of y's
        tail = density + log(_tail_ratio(a, exp(y)))
        if (exp(y) > a + 1) != (z > 0):
            tail = log(-expm1(tail))
        step = (tail - target) * exp(tail - density)
        y += step if z > 0 else -step
        if abs(step) < 1e-9 * max(1, abs(y)):
            break
    return y, _CELL * exp(-z * z / 2 - density) / sqrt(2 * pi)


def _tail_ratio(a: float, x: float) -> float:
    """Returns a gamma's upper tail if x > a + 1 and else its lower, over x^a e^-x / Γ(a) (DLMF 8.9.2 and 8.7.1)."""
    terms, fraction = int(100 + 9 * sqrt(a)), 0.0
    if x > a + 1:
        for n in range(terms, 0, -1):
            fraction = n * (a - n) / (x - a + 2 * n + 1 + fraction)
        return 1 / (x - a + 1 + fraction)
    for n in range(terms, 0, -1):
        fraction = x / (a + n) * (1 + fraction)
    return (1 + fraction) / a


# Re-estimates, each by one scoring step: parameters + (information of one draw)^-1 (mean score).


def _exponential_step(draws: list[float], rate: float, mean: float) -> tuple[float, float]:
    return rate * (2 - rate * fmean(draws)), fmean(draws)


def _normal_step(draws: list[float], mean: float, sd: float) -> tuple[float, float]:
    return fmean(draws), (sd + fmean([(x - mean) ** 2 for x in draws]) / sd) / 2


def _gamma_step(draws: list[float], shape: float, scale: float) -> tuple[float, float]:
    x = shape + 20  # far enough out for the asymptotic series
    digamma = log(x) - 1 / (2 * x) - 1 / (12 * x**2) + 1 / (120 * x**4) - sum(1 / (shape + n) for n in range(20))
    trigamma = 1 / x + 1 / (2 * x**2) + 1 / (6 * x**3) - 1 / (30 * x**5) + sum((shape + n) ** -2 for n in range(20))
    a, b = fmean(map(log, draws)) - log(scale) - digamma, fmean(draws) / scale - shape
    d = shape * trigamma - 1
    return shape + (shape * a - b) / d, scale * (1 + (trigamma * b - a) / d)


def _weibull_step(draws: list[float], shape: float, scale: float) -> tuple[float, float]:
    logs = [shape * log(x / scale) for x in draws]
    a, b = 1 - fmean([y * expm1(y) for y in logs]), fmean(map(expm1, logs))
    c = 0.42278433509846713  # one less Euler's constant
    change = (a + c * b) / (pi**2 / 6)
    return shape * (1 + change), scale * (1 + (b + c * change) / shape)


_STEPS: dict[str, tuple[tuple[str, str], Callable[[list[float], float, float], tuple[float, float]]]] = {
    "exponential": (("rate", "mean"), _exponential_step),
    "gamma": (("shape", "scale"), _gamma_step),
    "weibull": (("shape", "scale"), _weibull_step),
    "lognormal": (("meanlog", "sdlog"), lambda draws, mean, sd: _normal_step([log(x) for x in draws], mean, sd)),
    "normal": (("mean", "sd"), _normal_step),
}
