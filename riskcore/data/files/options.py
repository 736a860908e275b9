"""What a person can tell the reader. Anything left as None is worked out from the file."""

from dataclasses import dataclass

from riskcore.data.price_data import KINDS
from riskcore.errors import one_of

DATE_ORDERS = {"dmy": "Day first", "mdy": "Month first", "ymd": "Year first"}
DECIMALS = {".": "Point, as in 1,234.5", ",": "Comma, as in 1.234,5"}
SEPARATORS = {"\t": "Tab", ";": "Semicolon", "|": "Bar", ",": "Comma", " ": "Space"}
UNITS = {"fraction": "Fractions (0.01)", "percent": "Percent (1.0)"}


@dataclass(frozen=True)
class ReadOptions:
    kind: str | None = None
    units: str | None = None
    log: bool | None = None
    date_order: str | None = None
    decimal: str | None = None
    column: str | None = None
    sheet: str | None = None
    separator: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, allowed in (
            ("kind", KINDS),
            ("units", UNITS),
            ("log", (True, False)),
            ("date_order", DATE_ORDERS),
            ("decimal", DECIMALS),
            ("separator", SEPARATORS),
        ):
            if getattr(self, name) is not None:
                one_of(getattr(self, name), name, allowed)
