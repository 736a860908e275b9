"""Widgets whose values survive page changes and reloads.

Every choice is kept as text in the session and mirrored in the URL; one left at its default is in
neither. Streamlit's own binding covers single widgets only, and drops a value that it cannot use
without a word.
"""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from datetime import date
from typing import Any, TypeVar
from urllib.parse import quote, unquote

import streamlit as st

from riskcore.ui.text import literal

T = TypeVar("T")
_LONGEST_IN_URL = 4000


def _store() -> dict[str, str]:
    if "choices" not in st.session_state:
        st.session_state["choices"] = st.query_params.to_dict()
    return st.session_state["choices"]


def begin() -> None:
    """Take a new visitor's choices from the URL; put them back after a page change clears it."""
    wanted = {key: text for key, text in _store().items() if len(text) <= _LONGEST_IN_URL}
    if st.query_params.to_dict() != wanted:
        st.query_params.from_dict(wanted)


def too_long() -> list[str]:
    """The choices that a reload would lose."""
    return [key for key, text in _store().items() if len(text) > _LONGEST_IN_URL]


def everything() -> dict[str, str]:
    return dict(_store())


def get(key: str) -> str | None:
    return _store().get(key)


def put(**texts: str | None) -> None:
    """Set choices, or return them to their defaults with None."""
    for key, text in texts.items():
        if text is None:
            _store().pop(key, None)
        else:
            _store()[key] = text
    begin()


def join(items: Iterable[object]) -> str:
    return ",".join(quote(str(item), safe=" ^=&") for item in items)


def split(text: str) -> list[str]:
    return [unquote(item) for item in text.split(",") if item]


def join_percents(fractions: Mapping[Hashable, float]) -> str:
    """Fractions by name, as "AAPL:25,KO:-10"."""
    return ",".join(f"{join([name])}:{round(100 * v, 4):.10g}" for name, v in fractions.items())


def split_percents(text: str) -> dict[Hashable, float]:
    pairs = [item.rpartition(":") for item in text.split(",") if item]
    if not all(name for name, _, _ in pairs):
        raise ValueError(text)
    return {unquote(name): float(number) / 100 for name, _, number in pairs}


def read(key: str, label: str, default: T, parse: Callable[[str], T]) -> T:
    """A choice's value. One that does not apply is reported, and kept in case it applies again."""
    text = get(key)
    if text is None:
        return default
    try:
        return parse(text)
    except (ValueError, KeyError, OverflowError):
        st.warning(literal(f"{label}: “{text[:40]}” is not available here, so it is not used."))
        return default


def _bound(
    widget: Callable[..., Any],
    key: str,
    label: str,
    default: T,
    parse: Callable[[str], T],
    write: Callable[[Any], str] = str,
    resets: Sequence[str] = (),
    **options: Any,
) -> T:
    """Draw a widget for a choice. Changing it returns the choices in `resets` to their defaults."""
    value, name = read(key, label, default, parse), f"choice_{key}"

    def changed() -> None:
        new = st.session_state[name]
        put(**dict.fromkeys(resets), **{key: None if new is None else write(new)})

    if name not in st.session_state or st.session_state[name] != value:
        st.session_state[name] = value
    widget(label, key=name, on_change=changed, **options)
    return value


def _by_text(values: Iterable[T]) -> Callable[[str], T]:
    return {str(value): value for value in values}.__getitem__


def select(key: str, label: str, labels: Mapping[T, str], default: T, **options: Any) -> T:
    options |= {"options": list(labels), "format_func": labels.__getitem__}
    return _bound(
        options.pop("widget", st.selectbox), key, label, default, _by_text(labels), **options
    )


def segments(key: str, label: str, labels: Mapping[T, str], default: T, **options: Any) -> T:
    options |= {"options": list(labels), "format_func": labels.__getitem__, "required": True}
    return _bound(st.segmented_control, key, label, default, _by_text(labels), **options)


def several(
    key: str, label: str, labels: Mapping[T, str], default: Sequence[T], **options: Any
) -> list[T]:
    """Any of the options. Those that are no longer on offer are passed over."""
    known = {str(value): value for value in labels}

    def parse(text: str) -> list[T]:
        found = [known[item] for item in dict.fromkeys(split(text)) if item in known]
        return (found or (list(default) if text else []))[: options.get("max_selections")]

    options |= {"options": list(labels), "format_func": labels.__getitem__}
    widget = options.pop("widget", st.multiselect)
    return _bound(widget, key, label, list(default), parse, join, **options)


def text(key: str, label: str, default: str, **options: Any) -> str:
    return _bound(options.pop("widget", st.text_input), key, label, default, str, **options)


def _within(low: Any, high: Any) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        value = type(low)(text)
        if not (low <= value <= high and math.isfinite(value)):
            raise ValueError(text)
        return value

    return parse


def read_number(key: str, label: str, default: T, low: Any, high: Any, **_: Any) -> T:
    """What `number` would give, with no widget."""
    return read(key, label, default, _within(low, high))


def number(key: str, label: str, default: T, low: Any, high: Any, **options: Any) -> T:
    """A number of the same type as `low`; pass `widget=st.slider` for a slider."""
    parse = _within(low, high)
    widget = options.pop("widget", st.number_input)
    if default is None:
        options["value"] = None
    return _bound(widget, key, label, default, parse, min_value=low, max_value=high, **options)


def day(key: str, label: str, default: date, low: date, high: date, **options: Any) -> date:
    """A date, moved inside the range if it lies beyond it."""

    def parse(text: str) -> date:
        return min(max(date.fromisoformat(text), low), high)

    widget = options.pop("widget", st.date_input)
    options |= {"min_value": low, "max_value": high, "format": "YYYY-MM-DD"}
    return _bound(widget, key, label, default, parse, **options)


def period(key: str, label: str, low: date, high: date) -> tuple[date, date]:
    """A span of dates on a slider; the whole range unless the choice overlaps it."""

    def parse(text: str) -> tuple[date, date]:
        start, end = sorted(map(date.fromisoformat, split(text)))
        return (max(start, low), min(end, high)) if start <= high and end >= low else (low, high)

    if low == high:
        return low, high
    options: dict[str, Any] = {"min_value": low, "max_value": high, "format": "YYYY-MM-DD"}
    return _bound(st.slider, key, label, (low, high), parse, join, **options)


def tabs(key: str, labels: Sequence[str]) -> Sequence[Any]:
    """Tabs of which only the open one needs to run: test each one's `open`."""
    name = f"choice_{key}"
    first = read(key, "Tab", labels[0], _by_text(labels))
    if st.session_state.get(name) != first:
        st.session_state[name] = first
    return st.tabs(labels, key=name, on_change=lambda: put(**{key: st.session_state[name]}))
