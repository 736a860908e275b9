"""Finding the table among titles and footers: its dates, its heading rows and its body."""

import io
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from riskcore.data.files.dates import readings, settle
from riskcore.data.files.grid import Grid
from riskcore.data.files.words import fold, names_date
from riskcore.data.limits import MAX_DATES, check_bytes, check_cells, check_shape
from riskcore.errors import InputError, counted

_SAMPLE_ROWS, _SAMPLE_COLUMNS, _MOST_HEADINGS = 250, 40, 4


class NoTable(InputError):
    """There is no column of dates at all."""


@dataclass(frozen=True, eq=False)
class Table:
    dates: np.ndarray
    date_column: int
    headings: list[list[str]]
    """The rows just above the body, each as wide as the table."""
    columns: dict[int, pa.Array]
    """Every other column, by its position in the file."""
    rows: np.ndarray
    """Where each date stands in the file, from 0."""
    notes: list[str]
    titles: str = ""


def find_table(grid: Grid, date_order: str | None) -> Table:
    if not len(grid.cells):
        raise NoTable("It is empty. Export the data again.")
    sample = [grid.row(i) for i in range(min(len(grid), _SAMPLE_ROWS))]
    if any("strike" in map(fold, row[:_SAMPLE_COLUMNS]) for row in sample[:8]):
        raise InputError(
            "It is an option chain, not a history of prices. Load it under Implied on the "
            "Volatility page."
        )
    if _dates_run_across(sample):
        table = find_table(grid.transposed(), date_order)
        table.notes.append("The dates run across the columns, so rows were read as assets.")
        return table
    position, serials = _date_column(sample)
    distinct = grid.column(position, np.arange(len(grid))).dictionary_encode()
    if len(distinct.dictionary) > MAX_DATES + 1000:
        check_shape(dates=len(distinct.dictionary))
    cells, codes = distinct.dictionary.to_pylist(), distinct.indices.to_numpy()
    found = [readings(cell, serials) for cell in cells]
    rows = _body(grid, np.flatnonzero(np.array([bool(r) for r in found])[codes]))
    used, inverse = np.unique(codes[rows], return_inverse=True)
    days, spelling = settle([cells[k] for k in used], [found[k] for k in used], date_order)
    check_shape(dates=len(np.unique(days)))
    if len(days) > 3 * len(np.unique(days)):
        raise InputError("It has several times of day for each date. Give one closing price a day.")

    above = [row for i in range(max(rows[0] - 30, 0), rows[0]) if any(row := grid.row(i))]
    headings = _headings(grid, rows, above, position)
    width = max([int(grid.widths[rows].max()), *map(len, headings)])
    check_cells(len(rows), width)
    return Table(
        days[inverse],
        position,
        [row + [""] * (width - len(row)) for row in headings],
        {j: grid.column(j, rows) for j in range(width) if j != position},
        rows,
        [spelling, *_skipped(grid, rows, position, above)],
        " ".join(cell for row in above for cell in row[:3]),
    )


def _dates_run_across(sample: list[list[str]]) -> bool:
    for row in sample[:8]:
        cells = row[1:_SAMPLE_COLUMNS]
        dated = sum(bool(readings(cell)) and not cell.isdigit() for cell in cells)
        if len(cells) >= 3 and dated == len(set(cells)) == len(cells):
            return True
    return False


def _date_column(sample: list[list[str]]) -> tuple[int, bool]:
    """The position of the dates, and whether they may be bare counts."""
    width = max(map(len, sample))
    scores = {}
    for j in {*range(min(width, _SAMPLE_COLUMNS)), width - 1}:
        cells = [row[j] for row in sample if len(row) > j and row[j]][:100]
        named = any(names_date(cell) for cell in cells[:30] if len(cell) < 30)
        serials = named or (j == 0 and _counts_like_dates(cells))
        dated = [cell for cell in cells if readings(cell, serials)]
        if dated and len(dated) >= 0.8 * sum(cell[0].isdigit() for cell in cells):
            spelled = not dated[0].isdigit()
            scores[j, serials] = (len(dated) > 1, named or spelled, len(set(dated)) > 1, named, -j)
    if not scores:
        raise NoTable(
            "No column of dates with numbers beside it was found. Give one row per date, with "
            "dates that have a year, such as 2024-01-31, under the heading Date."
        )
    return max(scores, key=scores.__getitem__)


def _counts_like_dates(cells: list[str]) -> bool:
    """Whether an unnamed first column of whole numbers runs steadily one way."""
    numbers = np.array([int(cell) for cell in cells if re.fullmatch(r"[0-9]{5,13}", cell)])
    steps = np.diff(numbers)
    return len(steps) > 2 and bool((steps > 0).all() or (steps < 0).all())


def _body(grid: Grid, dated: np.ndarray) -> np.ndarray:
    """The dated rows, less a date that stands alone in a title or a footer."""
    widths = grid.widths
    if not (widths[dated] > 1).any():
        raise NoTable(
            "It has dates but no numbers beside them. Check the separator, or add prices."
        )
    while len(dated) > 2 and dated[1] - dated[0] > 1 and _has_words(grid, dated[0], dated[1]):
        dated = dated[1:]
    while len(dated) > 2 and dated[-1] - dated[-2] > 1 and widths[dated[-1]] == 1:
        dated = dated[:-1]
    return dated


def _has_words(grid: Grid, after: int, before: int) -> bool:
    return any(re.search(r"[^\W\d]{3}", " ".join(grid.row(i))) for i in range(after + 1, before))


def _headings(
    grid: Grid, rows: np.ndarray, above: list[list[str]], position: int
) -> list[list[str]]:
    widths = grid.widths[rows]
    usual = Counter(widths.tolist()).most_common(1)[0][0]
    headings = [row for row in above[-_MOST_HEADINGS:] if 2 * len(row) > usual and len(row) > 1]
    if position == 0 and above and len(above[-1]) == widths.max() - 1 == usual - 1:
        last = above[-1]
        if (
            last[0]
            and not names_date(last[0])
            and len(last) >= max(map(len, above[-_MOST_HEADINGS:]))
        ):
            return [["", *last]]  # as R writes it: no heading over the dates
    if headings and widths.max() > (named := max(position + 1, *map(len, headings))):
        for row in rows[widths > named][:50]:
            if any(re.fullmatch(r"[\d.]+%?", cell) for cell in grid.row(row)[named:]):
                raise InputError(
                    f"Row {row + 1:,} has {grid.widths[row]} cells, but the heading has {named}. "
                    "If numbers contain commas, quote them or separate the cells with semicolons."
                )
    return headings


def _skipped(grid: Grid, rows: np.ndarray, position: int, above: list[list[str]]) -> list[str]:
    """Notes on undated rows. One among the data that has numbers in it is a fault."""
    notes, between = [], 0
    undated = np.setdiff1d(np.flatnonzero(grid.widths), rows, assume_unique=True)
    for index in undated[(undated >= rows[0] - 1) & (undated < rows[-1])]:
        row = grid.row(index)
        cell = row[position] if position < len(row) else ""
        numbers = sum(bool(re.fullmatch(r"[-+$]?[\d.,]*\d(e-\d+)?", c)) for c in row)
        if index < rows[0]:  # a heading can be numbers too, but then no heading stands above it
            headed = len(above) > 1 and len(above[-2]) >= len(row) and not names_date(cell)
            numbers *= headed and 2 * numbers >= len(row)
        else:
            between += any(row)
            numbers *= row not in above
        if numbers:
            raise InputError(
                f"Row {index + 1:,} has numbers, but “{cell[:40]}” is not a date. "
                "Correct the date or delete the row."
            )
    if between:
        notes.append(f"Skipped {counted(between, 'row')} of text among the data.")
    if footer := [
        row for index in undated[undated > rows[-1]][:5000] if any(row := grid.row(index))
    ]:
        text = " ".join(filter(None, footer[0]))[:40]
        notes.append(f"Skipped {counted(len(footer), 'row')} below the table, from “{text}”.")
    return notes


def parquet_table(content: bytes, date_order: str | None) -> Table:
    """A Parquet file's columns keep their types, so only its dates go through text."""
    import pyarrow.parquet as pq

    try:
        file = pq.ParquetFile(io.BytesIO(content))
        meta = file.metadata
        check_cells(meta.num_rows, meta.num_columns)
        check_bytes(sum(meta.row_group(k).total_byte_size for k in range(meta.num_row_groups)))
        frame = file.read().to_pandas()
    except (pa.ArrowException, OSError):
        raise InputError("It is a damaged Parquet file. Save it again.") from None
    if not isinstance(frame.index, pd.RangeIndex):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [
        list(map(str, frame.columns.get_level_values(k))) for k in range(frame.columns.nlevels)
    ]
    first = frame.head(_SAMPLE_ROWS).astype(str).fillna("").to_numpy().tolist()
    position, _ = _date_column([*headings, *first])
    stamps = frame.iloc[:, position].astype(str).fillna("")
    located = find_table(Grid.of([["Date", "x"], *([stamp, "0"] for stamp in stamps)]), date_order)
    rows = located.rows - 1
    columns = {
        j: pa.array(values.to_numpy(float, na_value=np.nan))
        if values.dtype.kind in "fiu"
        else pa.array(values.astype(str).fillna("").tolist(), pa.string())
        for j, (_, values) in enumerate(frame.iloc[rows].items())
        if j != position
    }
    return Table(located.dates, position, headings, columns, rows, located.notes)
