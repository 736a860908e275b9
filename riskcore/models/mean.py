"""A vector autoregressive mean around any process of residuals (Maffra, 2013, section 2.4)."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from riskcore.data.panel import Assets
from riskcore.errors import InputError, whole_number
from riskcore.kernel import Array
from riskcore.models.fit import Estimate
from riskcore.models.model import Option
from riskcore.models.process import Process
from riskcore.risk.laws import Law

MAX_LAGS = 20
_MOST_TRIED = 10
_CRITERIA: dict[str, Callable[[int], float]] = {
    "aic": lambda days: 2.0,
    "bic": lambda days: float(np.log(days)),
    "hqic": lambda days: float(2 * np.log(np.log(days))),
}
LAGS = Option(
    "Mean",
    {0: "Constant", 1: "1 lag"}
    | {lags: f"{lags} lags" for lags in (2, 3, 4, 5, 10)}
    | {name: f"Lags chosen by {name.upper()}" for name in _CRITERIA},
    "How many past days predict the mean return.",
    closed=False,
)


def check_lags(lags: int | str) -> None:
    if not isinstance(lags, str):
        whole_number(lags, "lags", 0, MAX_LAGS)
    elif lags not in _CRITERIA:
        raise InputError(f"lags is {lags!r}. Give a whole number, 'aic', 'bic' or 'hqic'.")


def days_for_mean(lags: int | str, assets: int) -> int:
    """Extra days the mean needs: its start-up, and three for each coefficient of an equation."""
    return 0 if isinstance(lags, str) else lags * (1 + 3 * assets)


def mean_label(lags: int | str) -> str:
    """ "VAR(5) + ", or nothing for a constant mean."""
    return f"VAR({str(lags).upper()}) + " if lags else ""


def choose_lags(returns: Array, criterion: str, spare_days: int) -> int:
    """The order with the lowest log det(residual covariance) + penalty x size / n.

    Every order is judged on the same days. `spare_days`, the days the sample has beyond the
    model's minimum, limits the orders tried.
    """
    assets = returns.shape[1]
    most = min(_MOST_TRIED, max(spare_days, 0) // days_for_mean(1, assets))
    design, target = _design(returns, most)[:-1], returns[most:]
    penalty = _CRITERIA[criterion](len(target)) * assets**2 / len(target)
    scores = []
    for lags in range(most + 1):
        columns = design[:, : 1 + lags * assets]
        residuals = target - columns @ _least_squares(columns, target)
        scores.append(np.linalg.slogdet(residuals.T @ residuals)[1] + penalty * lags)
    return int(np.argmin(scores))


def with_mean(
    returns: Array, lags: int | str, spare_days: int, estimate: Callable[[Array], Estimate]
) -> Estimate:
    """Fit the mean by least squares, then `estimate` on what it leaves."""
    if isinstance(lags, str):
        lags = choose_lags(returns, lags, spare_days)
    design = _design(returns, lags)[:-1]
    coefficients = _least_squares(design, returns[lags:])
    inner = estimate(returns[lags:] - design @ coefficients)
    skip = lags + inner.skip
    return replace(
        inner,
        start=Autoregression(coefficients, returns[skip - lags : skip], inner.start),
        end=Autoregression(coefficients, returns[len(returns) - lags :], inner.end),
        skip=skip,
    )


def _design(returns: Array, lags: int) -> Array:
    """Rows [1, r_(t-1), ..., r_(t-lags)] from day `lags` to the day after the last."""
    days, assets = returns.shape
    design = np.ones((days - lags + 1, 1 + lags * assets))
    for lag in range(lags):
        design[:, 1 + lag * assets : 1 + (lag + 1) * assets] = returns[lags - lag - 1 : days - lag]
    return design


def _least_squares(design: Array, target: Array) -> Array:
    try:
        return np.asarray(np.linalg.solve(design.T @ design, design.T @ target))
    except np.linalg.LinAlgError:
        raise InputError(
            "The lagged returns are linearly dependent, so the mean cannot be fitted. "
            "Use a constant mean, or drop an asset that is a mix of the others."
        ) from None


@dataclass(frozen=True, eq=False)
class Autoregression(Process):
    """r_t = mu + sum_k Phi_k r_(t-k) + x_t, where `residuals` is the process of x."""

    coefficients: Array
    """(1 + lags x assets) x assets: mu, then each Phi_k transposed."""
    recent: Array
    """The last `lags` returns, oldest first."""
    residuals: Process

    @property
    def _blocks(self) -> Array:
        lags, assets = self.recent.shape
        return self.coefficients[1:].reshape(lags, assets, assets)

    def means(self, returns: Array) -> Array:
        history = np.concatenate([self.recent, returns[:-1]])
        return _design(history, len(self.recent)) @ self.coefficients

    def _respond(self, residuals: Iterator[Array]) -> Iterator[Array]:
        newest_first = list(self.recent[::-1])
        for residual in residuals:
            returns = residual + self.coefficients[0]
            for past, block in zip(newest_first, self._blocks, strict=True):
                returns += past @ block
            newest_first = [returns, *newest_first][: len(self.recent)]
            yield returns

    def params(self, assets: Assets) -> dict[str, float]:
        inner = self.residuals.params(assets)
        params = {f"{name}.mu": self.coefficients[0, j] for j, name in enumerate(assets)}
        for (lag, i, j), value in np.ndenumerate(self._blocks):
            params[f"{assets[j]}.lag{lag + 1}.{assets[i]}"] = value
        return params | inner

    def advance(self, returns: Array) -> Process:
        recent = np.concatenate([self.recent, returns])[len(returns) :].copy()
        residuals = self.residuals.advance(returns - self.means(returns))
        return Autoregression(self.coefficients, recent, residuals)

    def one_day(self) -> Law:
        mean = _design(self.recent, len(self.recent))[0] @ self.coefficients
        return self.residuals.one_day().shifted(mean)

    def daily_moments(self, horizon: int) -> Iterator[tuple[Array, Array]]:
        means = self._respond(mean for mean, _ in self.residuals.daily_moments(horizon))
        for mean, (_, covariance) in zip(means, self.residuals.daily_moments(horizon), strict=True):
            yield mean, covariance

    def total_covariance(self, horizon: int) -> Array:
        if horizon == 1 or not len(self.recent):
            return self.residuals.total_covariance(horizon)
        # effects[k] is what a residual adds to the sum of its own day and the k days after it.
        identity = np.eye(self.recent.shape[1])
        effects = [identity]
        for _ in range(horizon - 1):
            pairs = zip(reversed(effects), self._blocks, strict=False)
            effects.append(identity + sum(effect @ block for effect, block in pairs))
        days = zip(reversed(effects), self.residuals.daily_moments(horizon), strict=True)
        return np.asarray(sum(effect.T @ covariance @ effect for effect, (_, covariance) in days))

    def simulate(self, rng: np.random.Generator, count: int) -> Iterator[Array]:
        return self._respond(self.residuals.simulate(rng, count))

    def loglik(self, returns: Array) -> float:
        return self.residuals.loglik(returns - self.means(returns))

    def risk_path(self, returns: Array, weights: Array, levels: Array) -> tuple[Array, Array]:
        means = self.means(returns)
        var, cvar = self.residuals.risk_path(returns - means, weights, levels)
        gains = (means @ weights)[:, None]
        return var - gains, cvar - gains

    def day_weights(self, returns: Array) -> Array:
        return self.residuals.day_weights(returns - self.means(returns))

    def covariance_path(self, returns: Array, rows: np.ndarray, columns: np.ndarray) -> Array:
        return self.residuals.covariance_path(returns - self.means(returns), rows, columns)
