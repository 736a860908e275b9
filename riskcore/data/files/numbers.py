"""Numbers in any usual spelling. The decimal mark is settled from the whole file."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from riskcore.data.files.options import DECIMALS
from riskcore.errors import InputError, Question
from riskcore.kernel import Array

_BLANKS = pa.array(["", ".", "-", "null", "NULL", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "None"])
_NULL = pa.scalar(None, pa.string())
_CODES = "USD|EUR|GBP|GBX|GBp|BRL|JPY|CHF|CAD|AUD|CNY|HKD|INR|MXN|SEK|NOK|DKK|PLN|ZAR|kr|zł|Rs"
_DECORATION = rf"^=|[A-Z]{{0,3}}\p{{Sc}}|{_CODES}|%|[\s\p{{Z}}\p{{Cf}}'’\"+]|p$"
_OTHER = {".": ",", ",": "."}


def _pattern(decimal: str) -> str:
    group, mark = f"[{_OTHER[decimal]}]", f"[{decimal}]"
    grouped = rf"[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}}"
    return rf"^-?(({grouped}|\d+)({mark}\d*)?|{mark}\d+)([eE]-?\d+)?$"


_EITHER_WAY = r"^-?[1-9]\d{0,2}[.,]\d{3}$"


@dataclass(eq=False)
class Numbers:
    """A column on its way to being numbers."""

    raw: pa.Array
    text: pa.Array
    """Digits and marks only; null where the cell is blank."""
    mark: str | None = None
    """The decimal mark, if the column's own cells prove it."""
    doubtful: str | None = None
    """A cell such as 119.380, if the column has those and no proof."""
    faults: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=int))
    """Rows that have digits but are no number."""
    words: Sequence[str] = ()
    """Unusual text without digits, which counts as blank."""
    percent: bool = False
    values: Array | None = None

    @property
    def count(self) -> int:
        return len(self.text) - self.text.null_count - len(self.faults)

    @property
    def is_numeric(self) -> bool:
        return self.count > len(self.faults) and self.count > len(self.words)


def _matches(text: pa.Array, pattern: str) -> np.ndarray:
    return pc.match_substring_regex(text, pattern).fill_null(False).to_numpy(zero_copy_only=False)


def _floats(text: pa.Array) -> Array:
    return pc.cast(text, pa.float64(), safe=False).to_numpy(zero_copy_only=False)


def scan(raw: pa.Array) -> Numbers:
    """Find out what a column's cells say about themselves."""
    if not pa.types.is_string(raw.type):
        values = _floats(raw)
        return Numbers(raw, pa.array(values, from_pandas=True), values=values)
    letters = _bytes(raw)
    # Looking up every cell is slow, and needless if each is a run of digits and marks.
    bare = (
        not letters.translate(None, b"0123456789.,") and pc.min(pc.binary_length(raw)).as_py() > 1
    )
    text = raw if bare else pc.if_else(pc.is_in(raw, _BLANKS), _NULL, raw)
    if plain := _scan_plain(raw, text):
        return plain
    if not pc.all(pc.string_is_ascii(text)).as_py():
        text = pc.replace_substring_regex(_normalised(text), "[−–]", "-")
    has_digits = _matches(text, r"\d") & ~_matches(text, "^#")
    words = pc.unique(text.filter(~has_digits).drop_null()).to_pylist()
    percent = bool(_matches(text, "%").any())
    text = pc.replace_substring_regex(pc.if_else(has_digits, text, None), _DECORATION, "")
    text = pc.replace_substring_regex(text, r"^\((.*)\)$|^(.*\d)-$", r"-\1\2")
    # 8,73M is no price, but it does show the decimal mark.
    unscaled = pc.replace_substring_regex(text, "[KMBkm]$", "")
    point, comma = (_matches(unscaled, _pattern(mark)) for mark in ".,")
    points, commas = int((point & ~comma).sum()), int((comma & ~point).sum())
    column = Numbers(raw, text, words=words, percent=percent)
    if points or commas:
        column.mark = "." if points >= commas else ","
    else:
        _weigh_doubt(column, point & comma & ~_matches(text, "[KMBkm]$"))
    column.faults = np.flatnonzero(has_digits & ~_matches(text, _pattern(column.mark or ".")))
    return column


def _bytes(text: pa.Array) -> bytes:
    return text.buffers()[2].to_pybytes() if text.buffers()[2] else b""


def _with_points(text: pa.Array) -> pa.Array:
    """Commas replaced in the array's one buffer, ten times faster than cell by cell."""
    buffers = [*text.buffers()[:2], pa.py_buffer(_bytes(text).replace(b",", b"."))]
    return pa.Array.from_buffers(text.type, len(text), buffers, offset=text.offset)


def _normalised(text: pa.Array) -> pa.Array:
    distinct = text.dictionary_encode()
    cells = [unicodedata.normalize("NFKC", cell) for cell in distinct.dictionary.to_pylist()]
    return pa.array(cells, pa.string()).take(distinct.indices)


def _scan_plain(raw: pa.Array, text: pa.Array) -> Numbers | None:
    """The quick route, for bare numbers whose first cells prove their decimal mark."""
    first = (cell for part in (text[:4], text.drop_null()[:200]) for cell in part.to_pylist())
    proof = next(
        (c for c in first if c and re.search("[.,]", c) and not re.match(_EITHER_WAY, c)), ""
    )
    mark = "," if "," in proof else "."
    if not proof or (mark == "," and b"." in _bytes(text)):
        return None
    try:
        values = _floats(_with_points(text) if mark == "," else text)
    except pa.ArrowInvalid:
        return None
    return None if np.isinf(values).any() else Numbers(raw, text, mark, values=values)


def _weigh_doubt(column: Numbers, valid: np.ndarray) -> None:
    """Cells with no mark show whether 1.003 is near 998 or near 1."""
    either = _matches(column.text, _EITHER_WAY)
    if not either.any():
        return
    marked, bare = column.text.filter(either), column.text.filter(valid & ~either)
    example = marked[0].as_py()
    if not len(bare) or not (typical := np.median(np.abs(_floats(bare)))):
        column.doubtful = example
        return
    as_decimal = np.median(np.abs(_floats(pc.replace_substring(marked, ",", "."))))
    column.mark = example[-4] if typical < 30 * as_decimal else _OTHER[example[-4]]


@dataclass(frozen=True)
class Converter:
    """Turns scanned columns into floats, under one file's decimal mark."""

    forced: str | None
    proven: frozenset[str]
    """The marks that any of the file's columns prove."""
    point_is_usual: bool
    """Whether the file's other habits are those of a locale with a decimal point."""
    where: Callable[[int], str]

    def mark_for(self, column: Numbers) -> str:
        if mark := self.forced or column.mark:
            return mark
        if len(self.proven) == 1:
            return next(iter(self.proven))
        cell = column.doubtful
        if cell is None or ("." in cell and self.point_is_usual and not self.proven):
            return "."
        answers: dict[object, str] = {
            cell[-4]: f"A decimal mark: about {float(cell.replace(',', '.')):.1f}",
            _OTHER[cell[-4]]: f"Thousands: {cell[:-4]}{cell[-3:]}",
        }
        raise Question(
            f"In “{cell}”, the mark could be a decimal mark or thousands.", "decimal", answers
        )

    def convert(self, column: Numbers, name: str) -> Array:
        mark = self.mark_for(column)
        if column.values is not None and column.mark in (None, mark):
            return column.values
        filled = column.text.is_valid().to_numpy(zero_copy_only=False)
        faults = np.flatnonzero(filled & ~_matches(column.text, _pattern(mark)))
        if len(faults):
            raise InputError(
                f"{self.where(faults[0])}: “{column.raw[faults[0]].as_py()[:40]}” in {name} is not "
                f"a number with this decimal mark: {DECIMALS[mark].lower()}. Correct or empty that "
                "cell."
            )
        digits = pc.replace_substring(column.text, _OTHER[mark], "")
        return _floats(pc.replace_substring(digits, mark, "."))
