"""An option chain from a file or typed lines: one contract a row, or calls and puts side by
side."""

import re
from datetime import date

import numpy as np
import pandas as pd

from riskcore.data.chains import Chain
from riskcore.data.files import grid
from riskcore.data.files.dates import readings, settle
from riskcore.data.files.numbers import Converter, scan
from riskcore.data.files.words import fold
from riskcore.errors import InputError

_HEADINGS = {
    "strike": "strike( price)?",
    "expiry": "expir(y|ation)( date)?|maturity|vencimento",
    "type": "(option )?type|call put|right|tipo",
    "bid": "bid",
    "ask": "ask",
    "price": "price|premium|mid|last( price| sale)?",
    "traded": "lasttradedate",
    "money": "inthemoney",
}
_SYMBOL = re.compile(r"\S+\s*(\d{6})([CP])\d{8}")  # as the Options Clearing Corporation writes them
_NEEDS = "Give columns headed Expiry, Type, Strike and Price, or Bid and Ask in place of Price."


def read_chain(content: bytes) -> Chain:
    cells = grid.first_grid(content, lambda cell: cell.strip().replace(".", "").isdigit())
    top = [cells.row(i) for i in range(min(len(cells), 30))]
    heading = next((i for i, row in enumerate(top) if "strike" in map(_role, row)), None)
    if heading is None:
        raise InputError(f"No Strike heading was found. {_NEEDS}")
    rows = np.flatnonzero(cells.widths > 2)
    rows = rows[rows > heading]
    if not len(rows):
        raise InputError("There are no quotes under the heading. Add one a line.")
    roles = [_role(title) for title in top[heading]]
    columns = [cells.column(j, rows) for j in range(len(roles))]
    scanned = {
        j: scan(columns[j])
        for j, role in enumerate(roles)
        if role in ("strike", "bid", "ask", "price")
    }
    proven = frozenset(column.mark for column in scanned.values() if column.mark)
    converter = Converter(None, proven, True, lambda k: f"Row {rows[k] + 1}")
    numbers = {j: converter.convert(column, top[heading][j]) for j, column in scanned.items()}
    texts = [column.to_pylist() for column in columns]

    middle = roles.index("strike")
    paired = roles.count("bid") == 2 or roles.count("price") == 2
    sides = (
        [(range(middle), True), (range(middle + 1, len(roles)), False)]
        if paired
        else [(range(len(roles)), None)]
    )
    tables = []
    for side, is_call in sides:
        at = {roles[j]: j for j in reversed(side)}
        symbols = next(
            (
                [_SYMBOL.fullmatch(c) for c in texts[j]]
                for j in side
                if _SYMBOL.fullmatch(texts[j][0])
            ),
            [],
        )
        quoted = ("bid", "ask") if "bid" in at and "ask" in at else ("price", "price")
        if quoted[0] not in at:
            raise InputError(f"No prices were found. {_NEEDS}")
        table = {
            "expiry": _expiries(
                texts[roles.index("expiry")]
                if "expiry" in roles
                else [f"20{m[1]}" if m else "" for m in symbols]
            ),
            "call": is_call
            if paired
            else _calls(
                texts[at["type"]] if "type" in at else [m[2] if m else "" for m in symbols]
            ),
            "strike": numbers[middle],
            "bid": numbers[at[quoted[0]]],
            "ask": numbers[at[quoted[1]]],
        }
        tables.append(pd.DataFrame(table))
    quotes = pd.concat(tables, ignore_index=True)
    if not (quotes["strike"] > 0).all():
        raise InputError("A strike is missing or not positive. Give one on every row.")
    by_role = dict(zip(roles, texts, strict=True))
    return _with_context(quotes, [cell for row in top[:heading] for cell in row], by_role)


def _role(title: str) -> str | None:
    folded = fold(title).replace("lastprice", "last price")
    return next(
        (role for role, pattern in _HEADINGS.items() if re.fullmatch(pattern, folded)), None
    )


def _expiries(cells: list[str]) -> np.ndarray:
    distinct, codes = np.unique(cells, return_inverse=True)
    found = [readings(cell, True) for cell in distinct]
    if not found or not all(found):
        raise InputError(f"A row has no expiry date. {_NEEDS}")
    try:  # expiries are too few and uneven for their spacing to settle the order
        orders = {
            order for options in found for order in options if all(order in o for o in found)
        } - {"ymd"}
        if len(orders) > 1:
            raise InputError("")
        return settle(distinct.tolist(), found, None)[0][codes].astype("datetime64[us]")
    except InputError:
        raise InputError(
            "The expiries could be day or month first. Write them like 2025-06-20."
        ) from None


def _calls(cells: list[str]) -> list[bool]:
    kinds = [fold(cell) for cell in cells]
    if not kinds or not set(kinds) <= {"c", "call", "calls", "p", "put", "puts"}:
        raise InputError(f"A row is not marked as a call or a put. {_NEEDS}")
    return [kind[0] == "c" for kind in kinds]


def _with_context(
    quotes: pd.DataFrame, titles: list[str], texts: dict[str | None, list[str]]
) -> Chain:
    """The spot and the date, as far as the titles or the quotes themselves tell."""
    spot: float | None = None
    today: date | None = None
    notes = []
    for title in titles:
        if match := re.fullmatch(r"(?:last|spot): *(\d+(?:\.\d+)?)", title, re.IGNORECASE):
            spot = float(match[1])
        elif match := re.fullmatch(r"date: *(.*?)(?: at .*)?", title, re.IGNORECASE):
            days = set(readings(match[1]).values())
            today = days.pop() if len(days) == 1 else None
    if today is None and (
        traded := [day for cell in texts.get("traded", []) for day in readings(cell).values()]
    ):
        today = max(traded)
        notes.append("The file has no date, so that of its latest trade is used.")
    if spot is None and "money" in texts:
        below = quotes["call"] == (np.char.lower(texts["money"]) == "true")
        if below.any() and not below.all():
            low, high = quotes["strike"][below].max(), quotes["strike"][~below].min()
            notes.append(
                f"The file has no spot price; its flags put it between {low:g} and {high:g}."
            )
    return Chain(quotes, spot, today, tuple(notes))
