"""GO-GARCH (van der Weide, 2002), estimated in three steps as in Maffra (2013), section 2.5."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from riskcore.data.panel import Assets, Panel
from riskcore.errors import InputError, listed
from riskcore.kernel import Array
from riskcore.models.factor.ica import ica_rotation
from riskcore.models.factor.moments import moments_rotation
from riskcore.models.fit import Estimate
from riskcore.models.mean import LAGS, check_lags, days_for_mean, mean_label, with_mean
from riskcore.models.model import Model, Option, option
from riskcore.models.process import Process
from riskcore.models.univariate.garch import DIST, FEWEST_DAYS, Garch
from riskcore.models.univariate.series import SeriesProcess, processes
from riskcore.risk.laws import FactorLaw, Law, factor_risk
from riskcore.stats.shocks import DISTRIBUTIONS

_ROTATIONS = {"ica": ica_rotation, "mm": moments_rotation}
_ROTATION = Option(
    "Factors",
    {"ica": "ICA", "mm": "Method of moments"},
    "ICA seeks independent factors; the method of moments separates them by how they cluster.",
)


@dataclass(frozen=True)
class GoGarch(Model):
    """Residuals x_t = Z y_t, where each factor in y is an independent GARCH(1,1)."""

    name = "gogarch"
    title = "GO-GARCH"
    about = "Splits the assets into independent factors, each with its own changing volatility."

    dist: str = option("skewt", DIST)
    lags: int | str = option(0, LAGS)
    rotation: str = option("ica", _ROTATION)

    def __post_init__(self) -> None:
        super().__post_init__()
        check_lags(self.lags)

    @property
    def label(self) -> str:
        details = f"{self.rotation.upper()}, {DISTRIBUTIONS[self.dist]}"
        return f"{mean_label(self.lags)}{self.title} ({details})"

    def min_days(self, assets: int) -> int:
        return max(FEWEST_DAYS, 5 * assets) + days_for_mean(self.lags, assets)

    def _estimate(self, sample: Panel) -> Estimate:
        returns, assets = sample.values, sample.assets
        if len(assets) < 2:
            raise InputError(
                "GO-GARCH needs at least two assets, but there is only one. Add an asset, or "
                "choose a one-series model such as GARCH."
            )
        spare = len(returns) - self.min_days(len(assets))
        return with_mean(returns, self.lags, spare, lambda x: self._estimate_factors(x, assets))

    def _estimate_factors(self, residuals: Array, assets: Assets) -> Estimate:
        whitening, colouring = _whitening(residuals, assets)
        rotation, settled = _ROTATIONS[self.rotation](whitening @ residuals.T)
        loadings = colouring @ rotation.T
        # The largest factor comes first, and each factor's largest loading is positive.
        order = np.argsort(-np.square(loadings).sum(axis=0), kind="stable")
        signs = np.sign(loadings[np.abs(loadings).argmax(axis=0), np.arange(len(assets))])
        loadings = (loadings * signs)[:, order]
        unmixing = (signs[:, None] * rotation @ whitening)[order]
        garch = Garch(self.dist)
        fits = [garch.estimate_series(y, zero_mean=True) for y in unmixing @ residuals.T]
        warnings = [] if settled else ["The search for the factors did not converge."]
        warnings += [
            f"Factor {k}: {text}" for k, fit in enumerate(fits, 1) for text in fit.warnings
        ]
        starts, ends = processes(fits)
        return Estimate(
            Factors(loadings, unmixing, starts),
            Factors(loadings, unmixing, ends),
            converged=settled and all(fit.converged for fit in fits),
            warnings=tuple(warnings),
        )


def _whitening(residuals: Array, assets: Assets) -> tuple[Array, Array]:
    """A matrix that makes the residuals white, and its inverse.

    It is the symmetric root of the correlations with its rows sorted by volatility, so the search
    for a rotation starts from the same point whatever the units or the order of the columns.
    """
    covariance = residuals.T @ residuals / len(residuals)
    scales = np.sqrt(np.diag(covariance))
    values, vectors = np.linalg.eigh(covariance / np.outer(scales, scales))
    if values[0] < 1e-10:
        involved = np.flatnonzero(np.abs(vectors[:, 0]) > 1e-3)
        raise InputError(
            f"One of {listed(assets[i] for i in involved)} is an exact mix of the others, so the "
            "factors cannot be separated. Drop one of them."
        )
    ordered = vectors[np.argsort(scales, kind="stable")]
    whitening = ordered / np.sqrt(values) @ vectors.T / scales
    return whitening, scales[:, None] * vectors * np.sqrt(values) @ ordered.T


@dataclass(frozen=True, eq=False)
class Factors(Process):
    """x_t = loadings @ y_t for independent zero-mean factors y."""

    loadings: Array
    unmixing: Array
    """The inverse of the loadings."""
    factors: tuple[SeriesProcess, ...]

    def _paired(self, returns: Array) -> Iterator[tuple[SeriesProcess, Array]]:
        return zip(self.factors, self.unmixing @ returns.T, strict=True)

    def _variances(self, returns: Array) -> Array:
        return np.array([factor.filter(y)[1] for factor, y in self._paired(returns)]).T

    def _expected_variances(self, horizon: int) -> Array:
        return np.array([factor.expected(horizon)[1] for factor in self.factors]).T

    def params(self, assets: Assets) -> dict[str, float]:
        params: dict[str, float] = {}
        for k, factor in enumerate(self.factors, 1):
            own = factor.params(assets[:1])
            params |= {f"factor{k}.{name}": value for name, value in own.items() if name != "mu"}
        for (i, k), loading in np.ndenumerate(self.loadings):
            params[f"{assets[i]}.loading{k + 1}"] = loading
        return params

    def advance(self, returns: Array) -> Process:
        factors = tuple(factor.filter(y)[2] for factor, y in self._paired(returns))
        return Factors(self.loadings, self.unmixing, factors)

    def one_day(self) -> Law:
        scaled = self.loadings * np.sqrt(self._expected_variances(1))
        return FactorLaw(np.zeros(len(scaled)), scaled, [factor.shocks for factor in self.factors])

    def daily_moments(self, horizon: int) -> Iterator[tuple[Array, Array]]:
        for variances in self._expected_variances(horizon):
            scaled = self.loadings * np.sqrt(variances)
            yield np.zeros(len(scaled)), scaled @ scaled.T

    def simulate(self, rng: np.random.Generator, count: int) -> Iterator[Array]:
        for day in zip(*(factor.simulate(rng, count) for factor in self.factors), strict=True):
            yield np.hstack(day) @ self.loadings.T

    def loglik(self, returns: Array) -> float:
        total = sum(factor.loglik(y[:, None]) for factor, y in self._paired(returns))
        return float(total - len(returns) * np.linalg.slogdet(self.loadings)[1])

    def risk_path(self, returns: Array, weights: Array, levels: Array) -> tuple[Array, Array]:
        exposures = np.ascontiguousarray(
            weights @ self.loadings * np.sqrt(self._variances(returns))
        )
        return factor_risk(exposures, [factor.shocks for factor in self.factors], levels)

    def covariance_path(self, returns: Array, rows: np.ndarray, columns: np.ndarray) -> Array:
        return self._variances(returns) @ (self.loadings[rows] * self.loadings[columns]).T
