"""B3's COTAHIST price history: fixed columns, 245 characters a line."""

import io
import re

import pandas as pd

from riskcore.data.files.layout import pivot
from riskcore.data.price_data import PriceData
from riskcore.errors import InputError, counted


def is_cotahist(content: bytes) -> bool:
    return bool(
        re.match(rb"(\xef\xbb\xbf)?(00COTAHIST|01\d{8}..[ -~]{12}\d{3}.{29}\d{65})", content)
    )


def read_cotahist(content: bytes) -> PriceData:
    """Closing prices of the spot market (010), per single share."""
    content = content.removeprefix(b"\xef\xbb\xbf")
    encoding = "latin-1" if content.isascii() or not _is_utf8(content) else "utf-8"
    days, tickers, prices, others = [], [], [], 0
    for number, line in enumerate(io.TextIOWrapper(io.BytesIO(content), encoding), 1):
        if not line.startswith("01"):
            continue
        if line[24:27] != "010":
            others += 1
            continue
        day, close, factor = line[2:10], line[108:121], line[210:217]
        if len(factor) < 7 or not (day + close + factor).isdecimal() or not int(factor):
            raise InputError(
                f"Line {number:,} is a cut or damaged COTAHIST record. Download it again."
            )
        days.append(day)
        tickers.append(line[12:24].strip())
        prices.append(int(close) / (100 * int(factor)))
    dates = pd.to_datetime(days, format="%Y%m%d", errors="coerce").as_unit("us")
    if not days or dates.hasnans:
        raise InputError("This COTAHIST file has no valid spot-market quotes. Download it again.")
    notes = [
        "B3 COTAHIST: closing prices of the spot market, not adjusted for splits or dividends.",
        f"Left out {counted(others, 'quote')} of options, forwards and odd lots.",
    ]
    frame = pivot(dates, pd.Series(tickers), prices).sort_index(kind="stable")
    return PriceData(frame, "prices", notes, currency="BRL")


def _is_utf8(content: bytes) -> bool:
    try:
        content.decode()
    except UnicodeDecodeError:
        return False
    return True
