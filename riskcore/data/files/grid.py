"""Rows of text cells, from delimited text or a spreadsheet."""

import codecs
import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskcore.data.files.options import SEPARATORS, ReadOptions
from riskcore.data.files.unpack import is_workbook
from riskcore.data.limits import check_bytes, check_cells
from riskcore.errors import InputError, listed

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_A_TABLE = "Save the table as CSV, Excel or Parquet."
_BATCH = 200_000  # cells held as Python strings at once


@dataclass(frozen=True, eq=False)
class Grid:
    """Rows may differ in length. Row i is cells[starts[i]:starts[i + 1]]."""

    cells: pa.Array
    starts: np.ndarray

    @classmethod
    def of(cls, rows: Iterable[list[str]]) -> "Grid":
        chunks, widths, batch, widest = [], [0], [], 0
        for row in rows:
            while row and not row[-1]:
                row.pop()
            batch += row
            widths.append(len(row))
            if len(row) > widest or len(batch) > _BATCH:
                widest = max(widest, len(row))
                check_cells(len(widths) - 1, widest)
                chunks.append(pa.array(batch, pa.string()))
                batch = []
        cells = pa.concat_arrays([*chunks, pa.array(batch, pa.string())])
        return cls(pc.utf8_trim_whitespace(cells), np.cumsum(widths))

    @classmethod
    def unquoted(cls, text: str, separator: str) -> "Grid":
        """The same as `of` for text with no quotation marks, several times faster."""
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        lines = pc.split_pattern(pa.array([text]), "\n").flatten()
        lines = pc.utf8_rtrim(lines, separator + " ")
        rows = pc.split_pattern(pc.if_else(pc.equal(lines, ""), None, lines), separator)
        starts, cells = rows.offsets.to_numpy(), rows.values
        check_cells(len(rows), int(np.diff(starts).max()))
        return cls(
            pc.utf8_trim_whitespace(cells) if _has_spaces(text, separator) else cells, starts
        )

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def widths(self) -> np.ndarray:
        return np.diff(self.starts)

    def row(self, index: int) -> list[str]:
        return self.cells[self.starts[index] : self.starts[index + 1]].to_pylist()

    def column(self, index: int, rows: np.ndarray) -> pa.Array:
        positions = self.starts[rows] + index
        short = positions >= self.starts[rows + 1]
        cells = self.cells.take(pa.array(positions, mask=short if short.any() else None))
        return cells.fill_null("") if short.any() else cells

    def transposed(self) -> "Grid":
        rows = np.arange(len(self))
        return Grid.of(self.column(j, rows).to_pylist() for j in range(self.widths.max()))


def _has_spaces(text: str, separator: str) -> bool:
    return not text.isascii() or " " in text or (separator != "\t" and "\t" in text)


def decode(content: bytes, encoding: str | None) -> tuple[str, str]:
    """The text and the name of its encoding."""
    guessed = encoding is None
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding is None and content[:400].count(0) > len(content[:400]) / 3:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            text = content.decode(encoding := _code_page(content), errors="replace")
    except (UnicodeError, LookupError):
        remedy = _NOT_A_TABLE if guessed else "Choose another encoding."
        raise InputError(f"It is not text in the encoding {encoding}. {remedy}") from None
    if len(re.findall("[\x00-\x08]", text[:4000].rstrip("\x00"))) > 2 or text.startswith("%PDF"):
        raise InputError(f"It is not text or a spreadsheet. {_NOT_A_TABLE}")
    if re.match(r"\s*(<(!doctype|html|\?xml|table|head)|\{\s*\"|\[\s*[\[{])", text, re.IGNORECASE):
        raise InputError(f"It is a web page, XML or JSON, not a table. {_NOT_A_TABLE}")
    name = (encoding or "utf-8").upper().removesuffix("-SIG").replace("CP125", "Windows-125")
    return text.lstrip("\ufeff").replace("\x00", "").rstrip("\x1a"), name


def _code_page(content: bytes) -> str:
    """Western European, unless whole words lie outside ASCII."""
    lines = b"\n".join(re.findall(rb"[^\r\n]{0,80}[\x80-\xff]{4}[^\r\n]{0,80}", content[:20_000]))
    if not lines:
        return "cp1252"
    from charset_normalizer import from_bytes

    pages = ["cp1251", "cp1253", "gb18030", "cp932", "cp949", "cp950"]
    best = from_bytes(lines, cp_isolation=pages).best()
    return best.encoding if best else "cp1252"


def split_text(text: str, separator: str | None, is_key: Callable[[str], bool]) -> tuple[Grid, str]:
    """Split by the first separator that gives rows of several cells, one of which `is_key`."""
    if declared := re.match(r'"?sep=(.)"?(?=\s)', text):
        separator, text = separator or declared[1], text[declared.end() :]
    try:
        if separator is None:
            sample = [
                line for line in islice(io.StringIO(text[:200_000], None), 300) if line.strip()
            ]
            scores = {mark: _score(_rows(sample, mark), is_key) for mark in SEPARATORS}
            separator = next(mark for mark in scores if scores[mark] >= 0.8 * max(scores.values()))
        plain = separator != " " and '"' not in text
        cells = Grid.unquoted(text, separator) if plain else Grid.of(_rows(_lines(text), separator))
        return cells, SEPARATORS.get(separator, separator)
    except csv.Error:
        raise InputError(
            "A quotation mark is never closed, or a cell is far too long. Correct it, or save the "
            "file again from a spreadsheet."
        ) from None


def _lines(text: str) -> Iterator[str]:
    """Any line ends, without the copy of four bytes a character that StringIO would make."""
    return io.TextIOWrapper(io.BytesIO(text.encode(errors="replace")), "utf-8")


def _rows(lines: Iterable[str], separator: str) -> Iterator[list[str]]:
    if separator != " ":
        return csv.reader(lines, delimiter=separator, skipinitialspace=separator != "\t")
    named = re.compile(r"\b(adj\.?) (close)\b", re.IGNORECASE)
    return _rows_by_space(named.sub(r"\1_\2", line).strip() for line in lines)


def _rows_by_space(lines: Iterable[str]) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=" ", skipinitialspace=True)


def _score(rows: Iterable[list[str]], is_key: Callable[[str], bool]) -> float:
    """Rows with a key count in full; rows that merely split count for a little."""
    return sum(
        1 if any(map(is_key, row[:12] + row[-2:])) else 0.001 for row in rows if len(row) > 1
    )


def is_spreadsheet(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def sheets(content: bytes, options: ReadOptions) -> dict[str, Callable[[], Grid]]:
    """The chosen sheet, or all the visible ones; each is read when called."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    unreadable = InputError(
        "It is not a workbook that can be read: damaged, protected by a password, or an archive "
        "inside an archive. Save it again as .xlsx or CSV."
    )
    try:
        _check_workbook(content)
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    except (CalamineError, zipfile.BadZipFile):
        raise unreadable from None

    def read(name: str) -> Grid:
        try:
            rows = book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        except CalamineError:
            raise unreadable from None
        return Grid.of([_cell_text(cell) for cell in row] for row in rows)

    names = [s.name for s in book.sheets_metadata if s.visible == SheetVisibleEnum.Visible]
    if options.sheet is not None:
        if options.sheet not in book.sheet_names:
            raise InputError(f"It has no sheet {options.sheet}. Choose from {listed(names, 12)}.")
        names = [options.sheet]
    return {name: lambda name=name: read(name) for name in names}  # type: ignore[misc]


def first_grid(content: bytes, is_key: Callable[[str], bool]) -> Grid:
    """The cells of a small table: the text, or a workbook's first sheet."""
    if is_spreadsheet(content):
        return next((read() for read in sheets(content, ReadOptions()).values()), Grid.of([]))
    return split_text(decode(content, None)[0], None, is_key)[0]


def sheet_names(content: bytes) -> list[str]:
    """Empty for anything but a readable workbook."""
    try:
        return list(sheets(content, ReadOptions())) if is_spreadsheet(content) else []
    except InputError:
        return []


def _check_workbook(content: bytes) -> None:
    """A sheet is loaded as a full rectangle, so one far-away cell could exhaust memory."""
    if not content.startswith(b"PK"):
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if not is_workbook(archive):
            raise zipfile.BadZipFile
        check_bytes(sum(entry.file_size for entry in archive.infolist()))
        for name in archive.namelist():
            with archive.open(name) as part:
                corner = re.search(rb'<dimension ref="\w+:([A-Z]+)(\d+)"', part.read(4000))
            if corner:
                columns = sum((letter - 64) * 26**k for k, letter in enumerate(corner[1][::-1]))
                check_cells(int(corner[2]), columns)


def _cell_text(cell: object) -> str:
    """A number is written with no decimal mark (1.5 as 15e-1), so it reads the same in any
    locale."""
    if not isinstance(cell, float):
        return str(cell)
    if cell.is_integer():
        return str(int(cell))
    sign, digits, exponent = Decimal(repr(cell)).as_tuple()
    return f"{'-' * sign}{''.join(map(str, digits))}e{exponent}"
