"""Dates in any usual spelling. Day-or-month order is settled from the whole column."""

import re
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np

from riskcore.data.files.options import DATE_ORDERS
from riskcore.data.files.words import fold
from riskcore.errors import InputError, Question

Readings = dict[str, date]
"""The date a cell means under each order that fits it. `_CERTAIN` if it has only one spelling."""

_CERTAIN = ""
_MONTH_NAMES = (
    "january janeiro enero janvier januar gennaio",
    "february fevereiro febrero fevrier februar febbraio",
    "march marco marzo mars marz mrz",
    "april abril avril aprile",
    "may maio mayo mai maggio",
    "june junho junio juin juni giugno",
    "july julho julio juillet juli luglio",
    "august agosto aout",
    "september setembro septiembre septembre settembre",
    "october outubro octubre octobre oktober ottobre",
    "november novembro noviembre novembre",
    "december dezembro diciembre decembre dezember dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
}
_FILLER = re.compile(
    r"de|del|of|st|nd|rd|th|er|o|feira|[年月日]|(mon|tue|wed|thu|fri|sat|sun|seg|ter|qua|qui|sex|sab|dom)\w*"
)
_PLAIN_NUMBER = re.compile(r"-?\d{0,4}([.,]\d*)?")
_TIME = re.compile(r"[T ,]+\d{1,2}[:h]\d\d.*$")
_NUMERIC = re.compile(r"(\d{1,4})([-/. ])\s?(\d{1,2})\2\s?(\d{1,4})\.?")
_MONTHLY = re.compile(r"(\d{4})[-/M](\d\d)|(\d\d?)[-/](\d{4})")
_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])")
_SPREADSHEET_ZERO, _UNIX_ZERO = date(1899, 12, 30), date(1970, 1, 1)


def readings(cell: str, serials: bool = False) -> Readings:
    """`serials` also allows bare counts: spreadsheet days, Unix time, and years with months."""
    if len(cell) > 60 or _PLAIN_NUMBER.fullmatch(cell):
        return {}
    text = _TIME.sub("", cell.strip().lstrip("'"))
    if match := _NUMERIC.fullmatch(text):
        return _ordered(match[1], match[3], match[4])
    if match := re.fullmatch(r"(\d{5,13})(?:\.0+)?", text):
        return _from_digits(match[1], serials)
    if match := _MONTHLY.fullmatch(text):
        return _valid({_CERTAIN: (match[1] or match[4], match[2] or match[3], 1)})
    if match := _QUARTER.fullmatch(text):
        return _valid({_CERTAIN: (match[1], 3 * int(match[2]) - 2, 1)})
    if serials and re.fullmatch(r"\d{5}[.,]\d+|\d+e-\d+", text):
        return _from_digits(str(int(float(text.replace(",", ".")))), serials)
    return _from_words(text) if re.search(r"[^\W\d]", text) else {}


def _valid(candidates: dict[str, tuple[object, object, object]]) -> Readings:
    found = {}
    for order, parts in candidates.items():
        year, month, day = (int(str(part)) for part in parts)
        if len(str(parts[0])) == 2:  # the latest such year that is not far in the future
            year += 2000 if year <= date.today().year % 100 + 5 else 1900
        try:
            if 1680 <= year <= 2200:
                found[order] = date(year, month, day)
        except ValueError:
            continue
    return found


def _ordered(a: str, b: str, c: str) -> Readings:
    if len(a) == 4:
        return _valid({_CERTAIN: (a, b, c)})
    return _valid({"dmy": (c, b, a), "mdy": (c, a, b), "ymd": (a, b, c)})


def _from_digits(digits: str, serials: bool) -> Readings:
    if len(digits) == 8 or (len(digits) == 7 and serials):  # a spreadsheet drops a leading zero
        d = digits.zfill(8)
        orders = {"ymd": (d[:4], d[4:6], d[6:]), "dmy": (d[4:], d[2:4], d[:2])}
        return _valid({**orders, "mdy": (d[4:], d[:2], d[2:4])})
    if serials and len(digits) == 6:
        return _valid({_CERTAIN: (digits[:4], digits[4:], 1)})
    if serials and len(digits) == 5 and int(digits) < 70_000:
        return {_CERTAIN: _SPREADSHEET_ZERO + timedelta(int(digits))}
    if serials and len(digits) in (9, 10, 12, 13):
        seconds = int(digits) // (1000 if len(digits) > 10 else 1)
        return {_CERTAIN: _UNIX_ZERO + timedelta(seconds // 86_400)}
    return {}


def _from_words(text: str) -> Readings:
    tokens = re.findall(r"[0-9]+|[^\W\d]+", fold(text))
    numbers = [token for token in tokens if token.isdecimal()]
    words = [token for token in tokens if not token.isdecimal() and not _FILLER.fullmatch(token)]
    if not words and len(numbers) == 3:
        return _ordered(*numbers)
    if len(words) != 1 or words[0] not in _MONTHS or not 0 < len(numbers) < 3:
        return {}
    month = _MONTHS[words[0]]
    if len(numbers) == 1:
        if len(numbers[0]) < 4 and tokens[0] == numbers[0]:  # 04-Jan has a day but no year
            return {}
        return _valid({_CERTAIN: (numbers[0], month, 1)})
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return _valid({_CERTAIN: (year, month, day)})


def settle(
    cells: Sequence[str], found: Sequence[Readings], order: str | None
) -> tuple[np.ndarray, str]:
    """The date of each distinct cell, in the file's order, and a sentence on how they were read."""
    open_cells = [k for k, options in enumerate(found) if _CERTAIN not in options]
    fitting = [
        o for o in ([order] if order else DATE_ORDERS) if all(o in found[k] for k in open_cells)
    ]
    if not fitting:
        best = order or max(DATE_ORDERS, key=lambda o: sum(o in found[k] for k in open_cells))
        odd = next(cells[k] for k in open_cells if best not in found[k])
        remedy = "Choose another date order." if order else "Write all the dates the same way."
        raise InputError(f"“{odd}” is no date when read {DATE_ORDERS[best].lower()}. {remedy}")
    columns = {o: _as_days([r.get(o) or r[_CERTAIN] for r in found]) for o in fitting}
    chosen = _most_plausible(columns) if open_cells else fitting[0]
    if chosen is None:
        k = next(k for k in open_cells if len(set(found[k].values())) > 1)
        answers: dict[object, str] = {
            o: f"{DATE_ORDERS[o]}: {found[k][o].day} {found[k][o]:%B %Y}" for o in fitting
        }
        raise Question(
            f"The date “{cells[k]}” can be read in more than one way.", "date_order", answers
        )
    days = columns[chosen]
    if 0 < len(open_cells) < len(cells) and _disorder(days) > 0.02:
        raise InputError(
            f"The dates mix two spellings, such as “{cells[open_cells[0]]}”, and are out of order: "
            "a spreadsheet has probably swapped day and month in some. Export the data again."
        )
    k = open_cells[len(open_cells) // 2] if open_cells else 0
    how = f" ({DATE_ORDERS[chosen].lower()})" if open_cells else ""
    day = days[k].item()
    return days, f"Dates: “{cells[k]}” is {day.day} {day:%B %Y}{how}."


def _as_days(days: list[date]) -> np.ndarray:
    return np.array([(day - _UNIX_ZERO).days for day in days]).astype("datetime64[D]")


def _disorder(days: np.ndarray) -> float:
    """The share of steps that go against the column's direction."""
    forward = np.diff(days).astype(int) > 0
    return float(min(forward.mean(), 1 - forward.mean())) if len(forward) else 0.0


def _unevenness(days: np.ndarray) -> float:
    steps = np.diff(np.unique(days)).astype(int)
    return float(steps.max() / np.median(steps)) if len(steps) else 1.0


def _most_plausible(columns: dict[str, np.ndarray]) -> str | None:
    """The one order that keeps the rows sorted and evenly spaced where the others do not."""
    if any(_disorder(days) == 0 for days in columns.values()):
        columns = {order: days for order, days in columns.items() if _disorder(days) == 0}
    if len(columns) > 1:
        columns.pop("ymd", None)  # a two-digit year comes first only when nothing else fits
    (first, days), *others = sorted(columns.items(), key=lambda item: _unevenness(item[1]))
    if not others or np.array_equal(days, others[0][1]):
        return first
    return first if _unevenness(others[0][1]) > 20 * _unevenness(days) else None
