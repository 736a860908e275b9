"""The GJR-GARCH(1,1) likelihood with analytic scores, and its maximiser.

The search runs on a series with a mean square of 1, centred unless MU is fixed at 0, in
coordinates that make every constraint a bound:

    MU, OMEGA     as in the model
    PERSISTENCE   alpha + beta + kappa gamma, where kappa = E[z^2; z < 0]
    NEWS          the share of the persistence that does not come from beta
    FALLS         the share of that part that comes from negative shocks; kappa if symmetric
    LOG_SKEW      log of the skew
    TAIL          1 / degrees of freedom; 0 for normal shocks

Equal bounds fix a coordinate, which gives GARCH, IGARCH and the three distributions.
"""

import math

import numpy as np

from riskcore.kernel import Array, kernel
from riskcore.stats.newton import bfgs_update, box_step, outer_product, squared_distance, take_step

MU, OMEGA, PERSISTENCE, NEWS, FALLS, LOG_SKEW, TAIL = range(7)
_TOLERANCE = 1e-7  # the gain in log-likelihood that is no longer worth a step
_MAX_STEPS = 300
_HOPELESS = 20.0  # a start this far below a known peak is not worth a climb
# (PERSISTENCE, NEWS) of a typical series, then of a short and of a very long memory.
_STARTS = ((0.96, 0.08), (0.5, 0.3), (0.995, 0.015))


@kernel
def filter_days(
    series: Array, h: float, mu: float, omega: float, alpha: float, gamma: float, beta: float
) -> tuple[Array, Array, float]:
    """Each day's mean and variance, starting from `h`, and the variance of the day after."""
    means, variances = np.empty(len(series)), np.empty(len(series))
    for t in range(len(series)):
        means[t], variances[t] = mu, h
        e = series[t] - mu
        h = beta * h + (omega + (alpha * e + gamma * min(e, 0.0)) * e)
    return means, variances, h


@kernel
def _digamma(x: float) -> float:
    shift = 0.0
    while x < 10:
        shift -= 1 / x
        x += 1
    r = 1 / (x * x)
    series = r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))))
    return shift + math.log(x) - 0.5 / x - series


@kernel
def _skew_t_constants(xi: float, nu: float) -> tuple[float, ...]:
    """The shift, stretch and log height of the skew-t, each with its slopes in xi and nu."""
    log_ratio = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2)
    ratio_nu = (_digamma((nu + 1) / 2) - _digamma(nu / 2)) / 2
    size = 2 * math.sqrt((nu - 2) / math.pi) / (nu - 1) * math.exp(log_ratio)  # E|t|
    shift = size * (xi - 1 / xi)
    shift_xi = size * (1 + 1 / (xi * xi))
    shift_nu = shift * (0.5 / (nu - 2) - 1 / (nu - 1) + ratio_nu)
    stretch = math.sqrt(xi * xi + 1 / (xi * xi) - 1 - shift * shift)
    stretch_xi = (xi - 1 / (xi * xi * xi) - shift * shift_xi) / stretch
    stretch_nu = -shift * shift_nu / stretch
    height = math.log(2 * stretch / (xi + 1 / xi)) + log_ratio - math.log(math.pi * (nu - 2)) / 2
    height_xi = stretch_xi / stretch - (1 - 1 / (xi * xi)) / (xi + 1 / xi)
    height_nu = stretch_nu / stretch + ratio_nu - 0.5 / (nu - 2)
    return shift, shift_xi, shift_nu, stretch, stretch_xi, stretch_nu, height, height_xi, height_nu


@kernel
def _recurse(y: Array, x: Array, kappa: float, path: Array, scores: Array) -> None:
    """Fill `path` with the variances and the first five rows of `scores` with their slopes."""
    mu, omega, persistence, news, falls = x[MU], x[OMEGA], x[PERSISTENCE], x[NEWS], x[FALLS]
    beta, reaction = persistence * (1 - news), persistence * news
    down, up = falls / kappa, (1 - falls) / (1 - kappa)
    h, h_mu = 1 + mu * mu, 2 * mu
    h_omega = h_persistence = h_news = h_falls = 0.0
    for t in range(len(y)):
        path[t], scores[MU, t], scores[OMEGA, t] = h, h_mu, h_omega
        scores[PERSISTENCE, t], scores[NEWS, t], scores[FALLS, t] = h_persistence, h_news, h_falls
        e = y[t] - mu
        fall = (e - abs(e)) / 2
        rise = e - fall
        tilted = down * fall + up * rise
        h_mu = beta * h_mu - 2 * reaction * tilted
        h_omega = beta * h_omega + 1
        h_persistence = beta * h_persistence + (news * tilted * e + (1 - news) * h)
        h_news = beta * h_news + persistence * (tilted * e - h)
        h_falls = beta * h_falls + reaction * e * (fall / kappa - rise / (1 - kappa))
        h = beta * h + (omega + reaction * tilted * e)


@kernel
def _sum_of_logs(values: Array) -> float:
    """One logarithm for every 16 values, which must lie between 1e-19 and 1e19."""
    total, whole = 0.0, len(values) // 16
    for start in range(whole):
        product = 1.0
        for t in range(16):
            product *= values[16 * start + t]
        total += math.log(product)
    for t in range(16 * whole, len(values)):
        total += math.log(values[t])
    return total


@kernel
def likelihood(y: Array, x: Array, kappa: float, scores: Array, slope: Array) -> float:
    """The log-likelihood, with its gradient in `slope`. The first variance is the mean square.

    `scores` (7 x days) gets each day's share of the gradient, to estimate curvature from. In its
    TAIL row alone a ratio stands in for a logarithm, which would not vectorise.
    """
    days = len(y)
    path, by_variance, by_mean = np.empty(days), np.empty(days), np.empty(days)
    _recurse(y, x, kappa, path, scores)
    total, mu, skew_slope, tail_slope = -_sum_of_logs(path) / 2, x[MU], 0.0, 0.0
    skew_scores, tail_scores = scores[LOG_SKEW], scores[TAIL]
    if x[TAIL] == 0:
        total -= days * math.log(2 * math.pi) / 2
        for t in range(days):
            e, precision = y[t] - mu, 1 / path[t]
            total -= e * e * precision / 2
            by_variance[t], by_mean[t] = (e * e * precision - 1) * precision / 2, e * precision
            skew_scores[t] = tail_scores[t] = 0.0
    else:
        xi, nu = math.exp(x[LOG_SKEW]), 1 / x[TAIL]
        shift, shift_xi, shift_nu, stretch, stretch_xi, stretch_nu, height, height_xi, height_nu = (
            _skew_t_constants(xi, nu)
        )
        for t in range(days):
            root = 1 / math.sqrt(path[t])
            z = (y[t] - mu) * root
            side = xi if z * stretch + shift < 0 else 1 / xi
            w = (z * stretch + shift) * side
            path[t] = 1 + w * w / (nu - 2)
            pull = (nu + 1) / (nu - 2) * w / path[t]
            by_mean[t] = pull * side * stretch * root
            by_variance[t] = (pull * side * stretch * z - 1) * root * root / 2
            skew_score = xi * (height_xi - pull * side * (z * stretch_xi + shift_xi)) + pull * abs(
                w
            )
            by_nu = height_nu + pull * (w / (2 * (nu - 2)) - side * (z * stretch_nu + shift_nu))
            rough_log = 3 * (path[t] * path[t] - 1) / (path[t] * (path[t] + 4) + 1)
            tail_scores[t] = nu * nu * (rough_log / 2 - by_nu)
            tail_slope -= nu * nu * by_nu
            skew_slope += skew_score
            skew_scores[t] = skew_score
        logs = _sum_of_logs(path)
        total += days * height - (nu + 1) / 2 * logs
        tail_slope += nu * nu * logs / 2
    for i in range(LOG_SKEW):
        row_total, direct = 0.0, 1.0 if i == MU else 0.0
        for t in range(days):
            score = scores[i, t] * by_variance[t] + direct * by_mean[t]
            scores[i, t] = score
            row_total += score
        slope[i] = row_total
    slope[LOG_SKEW], slope[TAIL] = skew_slope, tail_slope
    return total


@kernel
def search(y: Array, low: Array, high: Array, kappa: float) -> tuple[Array, bool]:
    """The best of several climbs, and whether it converged.

    A single climb misses the highest peak on a few in a hundred short, calm samples.
    """
    best, best_value, best_converged = np.zeros(7), -math.inf, False
    best[FALLS], best[TAIL] = kappa, 0.15
    for persistence, news in _STARTS:
        x = best.copy()
        x[OMEGA], x[PERSISTENCE], x[NEWS], x[FALLS] = 1 - persistence, persistence, news, kappa
        for i in range(7):
            x[i] = min(max(x[i], low[i]), high[i])
        value, converged = _climb(y, x, low, high, kappa, best, best_value)
        if value > best_value + 1e-6:
            best, best_value, best_converged = x, value, converged
    return best, best_converged


@kernel
def _climb(
    y: Array, x: Array, low: Array, high: Array, kappa: float, peak: Array, peak_value: float
) -> tuple[float, bool]:
    """Move `x` to a local maximum in the box. Returns its log-likelihood and whether it converged.

    Far from the top, curvature comes from the outer product of the scores; near it, from BFGS.
    The climb is given up if it starts far below the known `peak`, or is plainly heading for it.
    """
    scores, curvature = np.empty((7, len(y))), np.empty((7, 7))
    slope, new_slope, step, trial = np.empty(7), np.empty(7), np.empty(7), np.empty(7)
    value = likelihood(y, x, kappa, scores, slope)
    if value < peak_value - _HOPELESS and low[PERSISTENCE] < high[PERSISTENCE]:
        return value, False
    outer_product(scores, low, high, curvature)
    for count in range(_MAX_STEPS):
        gain = box_step(curvature, slope, x, low, high, step)
        if gain < _TOLERANCE:
            return value, True
        if value < peak_value and squared_distance(curvature, x, step, peak) < 0.5:
            return value, False
        length = 1.0
        while True:
            take_step(x, step, length, low, high, trial)
            new_value = likelihood(y, trial, kappa, scores, new_slope)
            if new_value >= value + 1e-4 * length * gain:
                break
            length *= 0.3
            if length < 1e-10:  # rounding hides any further gain
                return value, gain < 1e-4
        if gain > 4 or count % 40 == 39:
            outer_product(scores, low, high, curvature)
        else:
            bfgs_update(curvature, x, trial, slope, new_slope)
        value = new_value
        for i in range(7):
            x[i], slope[i] = trial[i], new_slope[i]
    return value, False
