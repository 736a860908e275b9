"""Finding what is probably wrong in a table of prices. Nothing here changes the data."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from riskcore.data.fixes import SPIKE, Fix, Span
from riskcore.data.frequency import DAILY, date_text, detect_frequency
from riskcore.errors import counted
from riskcore.kernel import Array

_FROZEN_RUN = 5  # unchanged prices in a row
_JUMP = np.log(1.4)  # the smallest daily move that can count as a jump
_OUTSIZED = 12  # times the median absolute move nearby
_SPLITS = (1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 10, 12, 15, 20, 25, 30, 40, 50, 100, 1000)
_NEAR_DUPLICATE = 0.995
_MOST_PER_ASSET = 20


@dataclass(frozen=True)
class Flaw:
    asset: str
    """Empty for a flaw of the whole table."""
    kind: str
    sentence: str
    spans: tuple[Span, ...]
    fixes: tuple[Fix, ...]
    """The likeliest remedy first."""
    other: str = ""
    """The second asset, for a flaw that needs both to matter."""

    def affects(self, assets: set[str], start: str, end: str) -> bool:
        involved = {self.asset, self.other} - {""}
        return involved <= assets and any(a <= end and b >= start for a, b in self.spans)


def find_flaws(prices: pd.DataFrame, may_rest: bool = False) -> list[Flaw]:
    """`may_rest` is for series such as interest rates, which can stay unchanged for good reason."""
    flaws = list(_repeated_dates(prices))
    prices = prices[~prices.index.duplicated(keep="last")]
    values, days = prices.to_numpy(), np.asarray(prices.index.strftime("%Y-%m-%d"))
    logs = np.log(np.where(values > 0, values, np.nan))
    moves = np.diff(logs, axis=0, prepend=np.nan)
    frequency = detect_frequency(prices.index)
    scale = max(DAILY.per_year / frequency.per_year, 1) ** 0.25
    for j, asset in enumerate(map(str, prices.columns)):
        if len(bad := np.flatnonzero(values[:, j] <= 0)):
            sentence = (
                f"{asset} has {counted(len(bad), 'price')} of zero or less, first on "
                f"{days[bad[0]]}."
            )
            spans = _spans(days, bad)
            flaws.append(
                Flaw(asset, "Non-positive price", sentence, spans, _remedies(asset, spans))
            )
        rows = np.flatnonzero(~np.isnan(logs[:, j]))
        if len(rows) > 2:
            if not may_rest:
                flaws += _frozen(asset, logs[rows, j], days[rows], frequency.unit)
            flaws += _jumps(asset, logs[rows, j], days[rows], moves, rows, j, scale)
    return flaws + list(
        _near_duplicates(moves, list(map(str, prices.columns)), (days[0], days[-1]))
    )


def _remedies(asset: str, spans: tuple[Span, ...]) -> tuple[Fix, ...]:
    return Fix("blank", asset, spans), Fix("drop", asset)


def _runs(rows: np.ndarray) -> list[np.ndarray]:
    return np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)


def _spans(days: np.ndarray, rows: np.ndarray) -> tuple[Span, ...]:
    return tuple((days[run[0]], days[run[-1]]) for run in _runs(rows))


def _repeated_dates(prices: pd.DataFrame) -> Iterator[Flaw]:
    repeated = prices[prices.index.duplicated(keep=False)]
    if len(repeated):
        groups = repeated.groupby(level=0)
        clashes = groups.max() > groups.min()
        for asset in clashes.columns[clashes.any()]:
            days = [date_text(day) for day in clashes.index[clashes[asset]]]
            sentence = (
                f"{asset} has different values on {counted(len(days), 'duplicate date')}, first "
                f"{days[0]}."
            )
            spans = tuple((day, day) for day in days)
            fixes = (
                Fix("last", asset, spans),
                Fix("first", asset, spans),
                *_remedies(asset, spans),
            )
            yield Flaw(str(asset), "Duplicate date", sentence, spans, fixes)


def _frozen(asset: str, logs: Array, days: np.ndarray, unit: str) -> Iterator[Flaw]:
    unchanged = np.flatnonzero(np.diff(logs) == 0) + 1
    if len(unchanged) < _FROZEN_RUN or not (
        runs := [r for r in _runs(unchanged) if len(r) >= _FROZEN_RUN]
    ):
        return
    longest, rows = max(runs, key=len), np.concatenate(runs)
    sentence = (
        f"{asset} is frozen for {counted(len(longest), unit)}, from {days[longest[0]]} to "
        f"{days[longest[-1]]}"
    )
    if len(runs) > 1:
        sentence += f", and for {len(rows):,} in all between {days[rows[0]]} and {days[rows[-1]]}"
    spans = _spans(days, rows)
    yield Flaw(
        asset, "Frozen price", f"{sentence}, which hides risk.", spans, _remedies(asset, spans)
    )


def _jumps(
    asset: str, logs: Array, days: np.ndarray, market: Array, rows: np.ndarray, j: int, scale: float
) -> list[Flaw]:
    """Moves far outside the asset's own range, which the other assets did not share."""
    moves, resume = np.diff(logs, prepend=logs[0]), 0
    flaws: list[Flaw] = []
    for t in np.flatnonzero(np.abs(moves) > SPIKE * scale):
        move, day = moves[t], days[t]
        if t < resume or len(flaws) >= _MOST_PER_ASSET:
            continue
        around = np.abs(np.concatenate([moves[max(t - 20, 1) : t], moves[t + 1 : t + 21]]))
        usual = float(np.median(around[around > 0])) if around.any() else 0.0
        others = np.delete(market[rows[t]], j)
        others = others[~np.isnan(others)]
        shared = len(others) > 0 and np.median(others) / move > 0.25
        if abs(move) < _OUTSIZED * usual or (shared and abs(move) < 0.6):
            continue
        # No return spans a gap, unless the gap is only a weekend on which others traded.
        if rows[t] - rows[t - 1] > 1 and np.busday_count(days[t - 1], day) > 1:
            continue
        said = f"{asset} moves {np.expm1(move):+,.1%} on {day}"
        back = np.flatnonzero(np.abs(logs[t + 1 : t + 4] - logs[t - 1]) < 0.15 * abs(move))
        spans: tuple[Span, ...] = ((day, day),)
        if len(back) and abs(moves[t + back[0] + 1]) > 0.7 * abs(move):
            resume, spans = t + back[0] + 2, ((day, days[t + back[0]]),)
            sentence = f"{said} and returns by {days[resume - 1]}: probably a bad quote."
            flaws.append(Flaw(asset, "Spike", sentence, spans, _remedies(asset, spans)))
        elif abs(move) > _JUMP * scale:
            after = np.abs(moves[t + 1 : t + 4])
            calm = not len(after) or np.median(after) < abs(move) / 8
            factor = _split_factor(move, usual) if calm else None
            adjust = Fix("adjust", asset, spans, factor or float(f"{np.exp(move):.6g}"))
            blank, drop = _remedies(asset, spans)
            if factor:
                ratio = f"{1 / factor:g}-for-1" if factor < 1 else f"1-for-{factor:g}"
                sentence = f"{said}, as an unadjusted {ratio} split would."
                flaws.append(Flaw(asset, "Likely split", sentence, spans, (adjust, blank, drop)))
            else:
                sentence = (
                    f"{said}, far beyond its usual range: real news, or a break in the series."
                )
                flaws.append(Flaw(asset, "Jump", sentence, spans, (blank, adjust, drop)))
    return flaws


def _split_factor(move: float, usual: float) -> float | None:
    nearest = min(_SPLITS, key=lambda ratio: abs(np.log(ratio) - abs(move)))
    # Real falls of a third are common enough that a 3-for-2 split must match closely.
    tolerance = 0.015 if nearest < 2 else min(0.02 + 3 * usual, 0.08)
    if abs(np.log(nearest) - abs(move)) > tolerance:
        return None
    return float(nearest) if move > 0 else 1 / nearest


def _near_duplicates(moves: Array, assets: list[str], whole: Span) -> Iterator[Flaw]:
    known = ~np.isnan(moves)
    rows = np.argsort(-known.sum(axis=1), kind="stable")[:1500]  # the best-covered days are enough
    present = known[rows].astype(np.float32)
    # Clipping keeps one shared outlier from passing as a near-perfect correlation.
    values = np.nan_to_num(moves[rows]).clip(-0.2, 0.2).astype(np.float32)
    squares = np.square(values).T @ present
    correlation = values.T @ values / np.sqrt(np.maximum(squares * squares.T, 1e-30))
    similar = np.triu((correlation > _NEAR_DUPLICATE) & (present.T @ present >= 20), 1)
    for j in np.flatnonzero(similar.any(axis=0)):
        i = int((correlation[:, j] * similar[:, j]).argmax())
        sentence = (
            f"{assets[j]} nearly duplicates {assets[i]}: their returns have a correlation of "
            f"{min(correlation[i, j], 1):.4f}."
        )
        fixes = (Fix("drop", assets[j]), Fix("drop", assets[i]))
        yield Flaw(assets[j], "Near duplicate", sentence, (whole,), fixes, assets[i])
