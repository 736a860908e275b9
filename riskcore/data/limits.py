"""The largest data that Riskcore reads."""

from riskcore.errors import InputError

MAX_BYTES = 200 * 2**20  # for an archive or a workbook, once unpacked
MAX_ASSETS = 2_000
MAX_DATES = 50_000
MAX_COLUMNS = 8 * MAX_ASSETS  # room for open, high, low and so on
MAX_CELLS = (MAX_ASSETS + 1) * (MAX_DATES + 1)
STATED = f"{MAX_BYTES // 2**20} MB unpacked, {MAX_ASSETS:,} assets and {MAX_DATES:,} dates"


def check_bytes(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(
            f"It is over the limit of {MAX_BYTES // 2**20} MB, counted unpacked. "
            "Split it, or keep fewer columns or dates."
        )


def check_shape(dates: int = 0, assets: int = 0) -> None:
    if assets > MAX_ASSETS:
        raise InputError(f"There are more than {MAX_ASSETS:,} assets, the limit. Keep fewer.")
    if dates > MAX_DATES:
        raise InputError(
            f"There are more than {MAX_DATES:,} dates, the limit. Keep a shorter period, with one "
            "row a day."
        )


def check_cells(rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"The table spans {rows:,} rows and {columns:,} columns, beyond the limits of "
            f"{STATED}. Keep fewer, and delete any stray cells far from the table."
        )
