"""Results as readable text, JSON and CSV."""

import json
import sys
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from riskcore.data.export import to_csv
from riskcore.errors import InputError


def check_folder(path: str | None) -> None:
    """Before a long run, not after it."""
    if path is not None and (not Path(path).parent.is_dir() or Path(path).is_dir()):
        raise InputError(f"Cannot write {path}. Give a file name in a folder that exists.")


def write(path: str, content: bytes) -> None:
    try:
        Path(path).write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another file.") from None


def progress(done: int, total: int) -> None:
    if sys.stderr.isatty():
        print(f"\r{done:,} of {total:,}", end="\n" * (done == total), file=sys.stderr, flush=True)


def _flat(table: pd.DataFrame) -> pd.DataFrame:
    return table.reset_index(drop=table.index.name is None)


def emit(
    flags: Namespace,
    facts: Mapping[str, Any],
    table: pd.DataFrame,
    detail: pd.DataFrame | None = None,
    notes: Sequence[str] = (),
) -> None:
    """Print the facts and the table. The CSV gets `detail`, or else the table."""
    if flags.csv:
        write(flags.csv, to_csv(_flat(table if detail is None else detail)))
    if flags.json:
        flat = _flat(table)
        rows = flat.astype(object).where(flat.notna(), None).to_dict("records")
        print(json.dumps({**facts, "table": rows, "notes": list(notes)}, indent=2, default=str))
        return
    for name, value in facts.items():
        shown = (
            f"{value:,.{0 if abs(value) >= 1000 else 6}f}".rstrip("0" * (abs(value) < 1000)).rstrip(
                "."
            )
            if isinstance(value, float)
            else value
        )
        print(f"{name.replace('_', ' '):18}{shown}")
    print(
        "\n" * bool(facts)
        + _flat(table).to_string(index=False, float_format="{:.5g}".format, na_rep="-")
    )
    for note in notes:
        print(f"Note: {note}", file=sys.stderr)
