"""A member of the GARCH family: its parameters by name, their limits, and its process."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from riskcore.data.panel import Assets
from riskcore.kernel import Array
from riskcore.lazy import lazy
from riskcore.models.univariate import family_kernel as fk
from riskcore.models.univariate.series import SeriesProcess
from riskcore.stats.optimise import MAX_PERSISTENCE
from riskcore.stats.shocks import MAX_SHAPE, MAX_SKEW, MIN_SHAPE, Normal, Shocks, SkewT, StudentT

Params = dict[str, float]
_PATHS = 20_000


def numbered(name: str, count: int) -> list[str]:
    """alpha, alpha2, alpha3; or ar1, ar2."""
    plain = name not in ("ar", "ma")
    return [name if plain and k == 1 else f"{name}{k}" for k in range(1, count + 1)]


@dataclass(frozen=True)
class Equation:
    kind: int
    dist: str
    p: int = 1
    q: int = 1
    asymmetric: bool = False
    integrated: bool = False
    shifted: bool = False
    ar: int = 0
    ma: int = 0
    in_mean: bool = False
    zero_mean: bool = False

    @lazy
    def slots(self) -> dict[str, tuple[int, float, float]]:
        """Each free parameter's place in the kernel (-1 for none) and bounds at unit variance."""
        log, unit = self.kind == fk.LOG, (-0.999, 0.999)
        slots: dict[str, tuple[int, float, float]] = {}

        def add(name: str, count: int, first: int, low: float, high: float) -> None:
            slots.update(
                {key: (first + k, low, high) for k, key in enumerate(numbered(name, count))}
            )

        add("mu", not self.zero_mean, fk.MU, -10, 10)
        add("ar", self.ar, fk.AR, *unit)
        add("ma", self.ma, fk.MA, *unit)
        add("archm", self.in_mean, fk.ARCHM, -10, 10)
        add("omega", 1, fk.OMEGA, -10 if log else 1e-8, 10)
        add("alpha", self.p, fk.ALPHA, -2 if log else 0, 2 if log else 1)
        if log:  # a negative first alpha makes the filter unstable on new data
            slots["alpha"] = (fk.ALPHA, 0, 2)
        add("beta", 0 if self.integrated else self.q, fk.BETA, 0, 1)
        add(
            "gamma",
            self.p * self.asymmetric,
            fk.GAMMA,
            *(unit if self.kind == fk.POWER else (-2, 2)),
        )
        add("delta", self.kind == fk.POWER, fk.DELTA, 0.3, 4)
        add("shift", self.shifted, fk.SHIFT, -3, 3)
        add("rho", self.kind == fk.COMPONENT, fk.RHO, 0, 1)
        add("phi", self.kind == fk.COMPONENT, fk.PHI, 0, 1)
        add("skew", self.dist == "skewt", -1, 1 / MAX_SKEW, MAX_SKEW)
        add("shape", self.dist in ("t", "skewt"), -1, MIN_SHAPE, MAX_SHAPE)
        return slots

    @lazy
    def form(self) -> np.ndarray:
        return np.array([self.kind, self.p, self.q, self.ar, self.ma], dtype=np.int64)

    def shocks(self, params: Params) -> Shocks:
        if self.dist == "skewt":
            return SkewT(params["shape"], params["skew"])
        return StudentT(params["shape"]) if self.dist == "t" else Normal()

    def start(self, params: Params, series: Array) -> "FamilyProcess":
        """The process before the first day, whose volatility is that of the whole sample."""
        theta, shocks = np.zeros(fk.SIZE), self.shocks(params)
        for name, (slot, _, _) in self.slots.items():
            if slot >= 0:
                theta[slot] = params[name]
        if self.integrated:
            theta[fk.BETA] = 1 - theta[fk.ALPHA]
        centred = series - theta[fk.MU]
        first = theta[fk.LEVEL] = centred @ centred / len(series)
        if self.kind == fk.LOG:
            points, masses = shocks.nodes()
            first, theta[fk.MEAN_SIZE] = math.log(first), np.abs(points) @ masses
        elif self.kind == fk.POWER:
            first = np.mean(np.abs(centred) ** theta[fk.DELTA])
        state = np.zeros((5, max(self.p, self.q, self.ar, self.ma)))
        state[fk.V], state[fk.Q], state[fk.Z] = first, first, 1.0
        return FamilyProcess(self, theta, state, shocks)

    def daily_loglik(self, params: Params, series: Array) -> Array:
        return self.start(params, series).daily_loglik(series)

    def persistence(self, params: Params, shocks: Shocks | None = None) -> float:
        """How much of a disturbance to the volatility is left a day later."""
        if self.integrated:
            return 1.0
        if self.kind == fk.COMPONENT:
            return params["rho"]
        total = sum(params[name] for name in numbered("beta", self.q))
        if self.kind == fk.LOG:
            return total
        shocks = shocks or self.shocks(params)
        for alpha, gamma in zip(numbered("alpha", self.p), numbered("gamma", self.p), strict=True):
            if self.kind == fk.THRESHOLD:
                total += params[alpha] + (
                    params[gamma] * shocks.downside_share if self.asymmetric else 0
                )
            else:
                points, masses = shocks.nodes()
                z = points - params.get("shift", 0.0)
                news = (np.abs(z) - params[gamma] * z) ** params["delta"]
                total += params[alpha] * float(news @ masses)
        return float(total)

    def slack(self, params: Params) -> Array:
        """Quantities that must not be negative: for stationarity, then for a positive variance."""
        slack = [1.0 if self.integrated else MAX_PERSISTENCE - self.persistence(params)]
        if self.kind == fk.COMPONENT:
            slack += [
                params["rho"] - params["alpha"] - params["beta"],
                params["beta"] - params["phi"],
            ]
        elif self.kind == fk.THRESHOLD and self.asymmetric:
            pairs = zip(numbered("alpha", self.p), numbered("gamma", self.p), strict=True)
            slack += [params[alpha] + params[gamma] for alpha, gamma in pairs]
        return np.array(slack)

    def settled_variance(self, params: Params) -> float:
        """The variance at which the equation's own quantity, v, has its long-run mean."""
        v = params["omega"] / (1 - self.persistence(params))
        if self.kind == fk.POWER:
            return float(v ** (2 / params["delta"]))
        return math.exp(min(v, 700)) if self.kind == fk.LOG else v

    def rescaled(self, params: Params, scale: float) -> Params:
        """The parameters for the same returns multiplied by `scale`."""
        new = dict(params)
        if self.kind == fk.LOG:
            new["omega"] += (1 - self.persistence(params)) * 2 * math.log(scale)
        else:
            new["omega"] *= scale ** params.get("delta", 2)
        for name, power in (("mu", 1), ("archm", -1)):
            if name in new:
                new[name] *= scale**power
        return new


@dataclass(frozen=True, eq=False)
class FamilyProcess(SeriesProcess):
    equation: Equation
    theta: Array
    state: Array
    shocks: Shocks

    def params(self, assets: Assets) -> Params:
        slots = self.equation.slots
        params = {
            name: float(self.theta[slot]) for name, (slot, _, _) in slots.items() if slot >= 0
        }
        if self.equation.integrated:
            params["beta"] = float(self.theta[fk.BETA])
        return params | self.shocks.params()

    def filter(self, series: Array) -> tuple[Array, Array, SeriesProcess]:
        states = self.state[None].copy()
        means, variances = fk.run(
            self.equation.form, self.theta, states, series[None].copy(), False
        )
        return (
            means[0],
            variances[0],
            FamilyProcess(self.equation, self.theta, states[0], self.shocks),
        )

    def _stepper(self, count: int) -> Callable[[Array], tuple[Array, Array]]:
        states = np.repeat(self.state[None], count, axis=0)

        def step(shocks: Array) -> tuple[Array, Array]:
            means, variances = fk.run(
                self.equation.form, self.theta, states, shocks[:, None].copy(), True
            )
            return means[:, 0], variances[:, 0]

        return step

    def responder(self, count: int) -> Callable[[Array], Array]:
        step = self._stepper(count)

        def respond(shocks: Array) -> Array:
            means, variances = step(shocks)
            return means + np.sqrt(variances) * shocks

        return respond

    def expected(self, horizon: int) -> tuple[Array, Array]:
        states = self.state[None].copy()
        calm, paths = fk.run(self.equation.form, self.theta, states, np.zeros((1, horizon)), True)
        variances = paths[0] if horizon == 1 else self._expected_variances(horizon)
        return calm[0] + self.theta[fk.ARCHM] * (variances - paths[0]), variances

    def _expected_variances(self, horizon: int) -> Array:
        if self.equation.kind == fk.COMPONENT:  # linear in z^2, whose mean is 1
            states = self.state[None].copy()
            return fk.run(self.equation.form, self.theta, states, np.ones((1, horizon)), True)[1][0]
        if self.equation.kind == fk.THRESHOLD:
            return np.fromiter(self._threshold_variances(), float, horizon)
        # No closed form: average over evenly spread shocks, shuffled afresh each day.
        shocks = self.shocks.quantile((np.arange(_PATHS) + 0.5) / _PATHS)
        rng, step = np.random.default_rng(0), self._stepper(_PATHS)
        return np.array([step(rng.permutation(shocks))[1].mean() for _ in range(horizon)])

    def _threshold_variances(self) -> Iterator[float]:
        """The recursion with each coming squared residual, and its negative part, at its mean."""
        v, z = self.state[[fk.V, fk.Z], : fk.MAX_ORDER]
        alpha, gamma, beta = (self.theta[k : k + len(v)] for k in (fk.ALPHA, fk.GAMMA, fk.BETA))
        squares, falls, share = z**2, np.minimum(z, 0) ** 2, self.shocks.downside_share
        while True:
            yield v[0]
            squares, falls = np.append(1, squares[:-1]), np.append(share, falls[:-1])
            v = np.append(
                self.theta[fk.OMEGA] + (alpha * squares + gamma * falls + beta) @ v, v[:-1]
            )

    def effects(self, horizon: int) -> Array:
        from scipy.signal import lfilter  # slow to import

        ar, ma = (
            self.theta[k : k + n] for k, n in ((fk.AR, self.equation.ar), (fk.MA, self.equation.ma))
        )
        return lfilter([1, *ma], [1, *-ar], np.ones(horizon))[::-1]

    def at_variance(self, variance: float) -> "FamilyProcess":
        """The same process with every past and coming variance set to this one."""
        state, kind = self.state.copy(), self.equation.kind
        power = variance ** (self.theta[fk.DELTA] / 2) if kind == fk.POWER else variance
        state[[fk.V, fk.Q]] = math.log(variance) if kind == fk.LOG else power
        return replace(self, state=state)
