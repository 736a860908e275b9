"""What column headings mean, in English, Portuguese, Spanish, French, German and Italian."""

import re
import unicodedata

_ASIDES = (
    r"(total |px |adj )?volumen?|wolumen|出来高|market ?cap\w*|shares outstanding|total net assets"
    r"|patrimonio( liquido)?|cotistas|trades|vwap|open interest|turnover|decimals|unit mult"
)
_FIELDS = {
    "adjusted": r"adj(usted)? ?(close|closing|price|last)( price)?|adjusted|close adj(usted)?"
    r"|(preco |fechamento |fech |cierre )?ajust(ado)?( p prov.*)?|price adjusted",
    "close": r"close( last| price)?|closing( price)?|last( price)?|px last|trdprc 1|終値"
    r"|(preco (de )?)?fechamento|ultimo( preco)?|cierre|dernier|cloture|slot(koers)?"
    r"|schluss(kurs)?|zuletzt|chiusura|zamkniecie",
    "price": r"price|preco|precio|prix|kurs|prezzo|cotacao|nav|cota|settle(ment)?|prc",
    "ask": r"ask|(cotacao |taxa )?venda",
    "open": r"(px )?open(ing)?( price| prc)?|abertura|apertura|ouv(erture)?|eroffn(ung(skurs)?)?"
    r"|otwarcie|始値",
    "high": r"(px )?high( price| 1)?|max(im[ao])?|massimo|(plus )?haut|hoch|hoog|najwyzszy|高値",
    "low": r"(px )?low( price| 1)?|min(im[ao])?|(plus )?bas|tief|laag|najnizszy|安値",
    "volume": rf"vol|{_ASIDES}",
    "other": r"bid|(cotacao |taxa )?compra|dividends?|(stock )?splits?|change|var(iacao)?|medio"
    r"|adj (open|high|low)|capital gains",
}
PRICE_FIELDS = ("adjusted", "close", "price", "ask")  # best first
_FIELD = re.compile("|".join(f"(?P<{name}>{pattern})" for name, pattern in _FIELDS.items()))
_DATE = re.compile(
    r"\b(dates?|data|datum|fecha|datetime|time|timestamp|day|dia|month|mes|period|periodo|dt)\b"
)
_TICKER = re.compile(
    r"tickers?|symbols?|asset|ativo|papel|codigo|code|codneg|company|stock|security|instrument|name"
    r"|nome|isin|permno|id|series|variable"
)
_GENERIC = re.compile(r"(obs )?value|valor|values|returns?|ret|retorno|rate|taxa|yield|column \d+")


def fold(text: str) -> str:
    """Lower case, with no accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join(re.sub(r"[\W_]+", " ", re.sub("[\u0300-\u036f]", "", letters)).split())


def field_of(heading: str) -> str | None:
    """Which part of a quote a heading names, ignoring a unit in brackets."""
    match = _FIELD.fullmatch(fold(re.sub(r"^\d\. |\(.*\)|\[.*\]", "", heading)))
    return match.lastgroup if match else None


def is_aside(heading: str) -> bool:
    """Whether a heading names something that is never a price, such as a volume."""
    return bool(re.fullmatch(_ASIDES, fold(heading)))


def names_date(heading: str) -> bool:
    return bool(_DATE.search(fold(heading)))


def names_ticker(heading: str) -> bool:
    return bool(_TICKER.fullmatch(fold(heading)))


def is_generic(heading: str) -> bool:
    """Whether a heading says what a number is, but not whose."""
    return field_of(heading) in PRICE_FIELDS or bool(_GENERIC.fullmatch(fold(heading)))
