"""What column headings mean, in English, Portuguese, Spanish, French, German and Italian."""

import re
import unicodedata

_FIELDS = {
    "adjusted": r"adj(usted)? ?(close|closing|price|last)( price)?|adjusted|close adj(usted)?"
    r"|(preco |fechamento |fech |cierre )?ajust(ado)?( p prov.*)?|price adjusted",
    "close": r"close( last| price)?|closing( price)?|last( price)?|px last"
    r"|(preco (de )?)?fechamento|ultimo( preco)?|cierre|dernier|cloture"
    r"|schluss(kurs)?|zuletzt|chiusura|zamkniecie",
    "price": r"price|preco|precio|prix|kurs|prezzo|cotacao|nav|settle(ment)?|prc",
    "ask": r"ask|(cotacao |taxa )?venda",
    "open": r"open(ing)?( price)?|abertura|apertura|ouv(erture)?|eroffn(ung(skurs)?)?|otwarcie",
    "high": r"high( price)?|max(im[ao])?|massimo|(plus )?haut|hoch|najwyzszy",
    "low": r"low( price)?|min(im[ao])?|(plus )?bas|tief|najnizszy",
    "volume": r"(adj )?vol(umen?)?|wolumen",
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
_GENERIC = re.compile(r"value|valor|values|returns?|ret|retorno|rate|taxa|yield|column \d+")


def fold(text: str) -> str:
    """Lower case, with no accents or punctuation."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return " ".join(re.sub(r"[\W_]+", " ", re.sub("[\u0300-\u036f]", "", letters)).split())


def field_of(heading: str) -> str | None:
    """Which part of a quote a heading names, ignoring a unit in brackets."""
    match = _FIELD.fullmatch(fold(re.sub(r"\(.*\)|\[.*\]", "", heading)))
    return match.lastgroup if match else None


def names_date(heading: str) -> bool:
    return bool(_DATE.search(fold(heading)))


def names_ticker(heading: str) -> bool:
    return bool(_TICKER.fullmatch(fold(heading)))


def is_generic(heading: str) -> bool:
    """Whether a heading says what a number is, but not whose."""
    return field_of(heading) in PRICE_FIELDS or bool(_GENERIC.fullmatch(fold(heading)))
