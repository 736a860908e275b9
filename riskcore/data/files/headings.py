"""A name for each column, from one heading row or several."""

import re
import unicodedata

import pandas as pd

from riskcore.data.files import words
from riskcore.data.files.table import Table


def unnamed(position: int) -> str:
    return f"Column {position + 1}"


def tidy(cell: str) -> str:
    if re.fullmatch(r"-?\d+e-\d+", cell):  # a spreadsheet's number used as a heading
        return f"{float(cell):g}"
    return " ".join(unicodedata.normalize("NFKC", cell).split())[:120]


def column_names(table: Table) -> tuple[dict[int, str], dict[int, str]]:
    """Each column's heading and, where headings repeat for several assets, whose column it is."""
    positions, rows = list(table.columns), table.headings
    if not rows:
        return {j: unnamed(j) for j in positions}, {}

    def fields(row: list[str]) -> int:
        return sum(words.field_of(row[j]) is not None for j in positions)

    def spread(row: list[str]) -> list[str]:
        """Merged cells leave a field's name over only the first of its columns."""
        named = [words.field_of(row[j]) for j in positions if row[j]]
        merged = len(set(named) - {None}) > 1 and None not in named
        return _filled(row) if merged and row is not rows[-1] else row

    rows = [spread(row) for row in rows]

    def score(k: int) -> tuple[object, ...]:
        row, distinct = rows[k], {rows[k][j] for j in positions} - {""}
        corner = row[table.date_column]
        labelled = bool(distinct) and (words.names_date(corner) or words.names_ticker(corner))
        return 2 * fields(row) > len(positions), len(distinct), labelled, k

    main = max(range(len(rows)), key=score)
    cells = rows[main]
    others = [row for k, row in enumerate(rows) if k != main and any(row[j] for j in positions)]
    names = {j: tidy(cells[j]) or unnamed(j) for j in positions}
    repeated = len({names[j] for j in positions}) < len(positions)

    def likeness(row: list[str]) -> tuple[bool, int]:
        return words.names_ticker(row[table.date_column]), len({row[j] for j in positions} - {""})

    for row in reversed(sorted(others, key=likeness)):  # noqa: C413  # ties go to the nearest row
        if 2 * fields(cells) > len(positions) and (
            repeated or words.names_ticker(row[table.date_column])
        ):
            return names, {j: tidy(_filled(row)[j]) for j in positions}
    return _split_headings({j: cells[j] for j in positions}) or (names, {})


def _filled(row: list[str]) -> list[str]:
    return pd.Series(row).replace("", None).ffill().fillna("").tolist()


def _split_headings(cells: dict[int, str]) -> tuple[dict[int, str], dict[int, str]] | None:
    """Headings such as AAPL.Close, or a field and a ticker on separate lines of one cell."""
    fields, owners = {}, {}
    for j, cell in cells.items():
        if words.field_of(cell) and "\n" not in cell:
            return None
        lines = cell.splitlines()
        cuts = [(cell[: m.start()], cell[m.end() :]) for m in re.finditer(r"[ ._:/-]+", cell[:80])]
        ways = [(" ".join(lines[:-1]), lines[-1])] if len(lines) > 1 else []
        ways += [(b, a) for a, b in cuts] + cuts[::-1]
        way = next(((f, owner) for f, owner in ways if owner and words.field_of(f)), None)
        fields[j], owners[j] = map(tidy, way or (cell or unnamed(j), ""))
    kinds = {words.field_of(name) for name in fields.values()}
    usual = 2 * sum(map(bool, owners.values())) > sum(map(bool, cells.values()))
    if not (usual and kinds & set(words.PRICE_FIELDS)):
        return None
    if len(kinds - {None}) == 1:  # beside "Gold Price" and "Oil Price", "S&P 500" is a price too
        field = next(fields[j] for j in cells if owners[j])
        return dict.fromkeys(cells, field), {j: owners[j] or fields[j] for j in cells}
    return fields, owners
