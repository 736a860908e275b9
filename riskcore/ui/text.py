"""Numbers and names as the dashboard writes them."""

import math
import re

_MARKUP = re.compile(r"([\\`*_{}\[\]()<>#+\-!|~$:&=])")
_LINK = re.compile(r"(?<=:)(?=//)|(?<=www)(?=\.)|(?=@)", re.IGNORECASE)


def literal(text: object) -> str:
    """Text that Markdown shows as it is. Names from a file or a link go through here."""
    # A word joiner, which has no width, stops an address from becoming a link.
    return _MARKUP.sub(r"\\\1", _LINK.sub("\u2060", " ".join(str(text).split())))


def percent(value: float, digits: int = 2) -> str:
    return f"{value:z,.{digits}%}" if math.isfinite(value) else "–"


def money(amount: float, currency: str) -> str:
    return f"{currency}\u00a0{amount:,.{0 if abs(amount) >= 100 else 2}f}".strip()
