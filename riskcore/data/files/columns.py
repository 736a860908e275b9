"""Which numeric columns are assets, and which are only parts of a quote."""

import numpy as np

from riskcore.data.files import words
from riskcore.data.files.headings import unnamed
from riskcore.data.files.numbers import Converter, Numbers
from riskcore.errors import InputError, Question, listed

EVERY_COLUMN = "*"


def without_headings(
    numeric: list[int], scanned: dict[int, Numbers], converter: Converter, notes: list[str]
) -> list[int]:
    """Drop constant columns, and recognise a single quote by how its columns bracket each other."""
    values = {j: converter.convert(scanned[j], unnamed(j)) for j in numeric}
    moving = [j for j in numeric if np.nanmin(values[j]) < np.nanmax(values[j])] or numeric
    if constant := [unnamed(j) for j in numeric if j not in moving]:
        notes.append(f"Left out, as constant: {listed(constant)}.")
    if len(moving) > 6:
        return moving
    quotes = np.array([values[j] for j in moving])
    quotes = quotes[:, np.isfinite(quotes).all(axis=0)]
    if len(moving) == 2 and ((quotes[0] <= quotes[1]) & (quotes[1] < 1.01 * quotes[0])).all():
        notes.append(
            f"The columns look like a bid and an ask; the ask, {unnamed(moving[1])}, is used."
        )
        return moving[1:]
    if len(moving) >= 4 and quotes.size:
        first, high, low, last = quotes[:4]
        if (
            (low <= np.minimum(first, last))
            & (high >= np.maximum(first, last))
            & (high < 1.5 * low)
        ).mean() > 0.95:
            adjusted = len(moving) == 6 and np.median(quotes[4] / last) <= 1
            close = moving[4 if adjusted else 3]
            notes.append(
                f"The columns look like open, high, low and close; {unnamed(close)} is used."
            )
            return [close]
    return moving


def choose(
    names: dict[int, str], owners: dict[int, str], wanted: str | None, long: bool, notes: list[str]
) -> tuple[dict[int, str], bool]:
    """Of the numeric columns in `names`, those to read with their assets' names, and whether they
    are known to be prices. A long table gives one column."""
    fields = {j: words.field_of(name) for j, name in names.items()}
    offered: dict[object, str] = {name: name for name in names.values()}
    if wanted == EVERY_COLUMN and not long:
        return {j: f"{owners.get(j, '')} {name}".strip() for j, name in names.items()}, False
    if wanted is not None:
        found = [j for j in names if names[j] == wanted][: 1 if long else None]
        if not found:
            raise InputError(f"There is no column {wanted}. Choose from {listed(offered, 12)}.")
        return {j: owners.get(j) or names[j] for j in found}, fields[found[0]] in words.PRICE_FIELDS
    kinds = set(fields.values()) - {None}
    # LOW and OPEN are also tickers, so a table counts as quotes only on more evidence than that.
    recognised = sum(kind is not None for kind in fields.values())
    is_quote = len(kinds) > 1 and (2 * recognised > len(names) or {"high", "low"} <= kinds)
    if kinds & set(words.PRICE_FIELDS) and (is_quote or long or owners or len(names) == 1):
        return _best_prices(names, {} if long else owners, notes), True
    if asides := [j for j in names if words.is_aside(names[j])]:
        if len(asides) == len(names):
            raise InputError(f"{listed(offered)} is not a price. Give prices, returns or rates.")
        notes.append(f"Left out, as not a price: {listed(names[j] for j in asides)}.")
        names = {j: name for j, name in names.items() if j not in asides}
    if len(names) == 1 or not (long or is_quote):
        return names, False
    generic = {j: name for j, name in names.items() if words.is_generic(name)}
    if long and len(generic) == 1:
        return generic, False
    answers: dict[object, str] = offered if long else {EVERY_COLUMN: "Each is an asset", **offered}
    raise Question(
        "No column is named as a closing price. Which should be read?", "column", answers
    )


def _best_prices(names: dict[int, str], owners: dict[int, str], notes: list[str]) -> dict[int, str]:
    """Each asset's adjusted close, or else its next best price."""
    fields = {j: str(words.field_of(name)) for j, name in names.items()}
    priced = [j for j in names if fields[j] in words.PRICE_FIELDS]
    if len({(owners.get(j), names[j]) for j in priced}) < len(priced):
        raise InputError("Several columns have the same heading. Add a row that names the assets.")
    best: dict[str, int] = {}
    for j in sorted(priced, key=lambda j: words.PRICE_FIELDS.index(fields[j])):
        best.setdefault(owners.get(j, ""), j)
    chosen = {j: owners.get(j) or names[j] for j in sorted(best.values())}
    unpriced = dict.fromkeys(
        owners[j] or names[j] for j in names if owners and owners[j] not in best
    )
    if unpriced:
        notes.append(f"Left out, with no closing price: {listed(unpriced)}.")
    adjusted = all(fields[j] == "adjusted" for j in chosen)
    caution = "" if adjusted else " Check that they are adjusted for splits and dividends."
    notes.append(f"Prices come from {listed(dict.fromkeys(names[j] for j in chosen))}.{caution}")
    return chosen
