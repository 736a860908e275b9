"""An editable table whose edits are a choice, so they survive page changes and reloads."""

import json
import math
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd
import streamlit as st

from riskcore.ui import choices

Edits = dict[str, dict[str, Any]]


def _with(start: pd.DataFrame, edits: Edits) -> pd.DataFrame:
    """Edits to rows that are not on show are passed over, and kept."""
    table, rows = start.copy(), {str(name): name for name in start.index}
    for row, cells in edits.items():
        for column, value in cells.items():
            if row in rows and column in table:
                numeric = table[column].dtype.kind == "f"
                if numeric and value is not None and not abs(value := float(value)) < 1e15:
                    raise ValueError(value)
                table.loc[rows[row], column] = (
                    (math.nan if value is None else value) if numeric else str(value or "")
                )
    return table


def number(low: float | None = None, high: float | None = None, form: str = "%.4g") -> Any:
    return st.column_config.NumberColumn(format=form, min_value=low, max_value=high)


def editor(
    key: str,
    shape: object,
    table: pd.DataFrame,
    columns: Mapping[str, Any],
    save: Callable[[Edits], None],
    **options: Any,
) -> None:
    """Draw a table that follows from `shape` and the choice `key`, which `save` sets."""
    # The editor lays its edits over the table it began with, and loses focus if that table changes.
    # So it starts afresh only when it was off screen or the table changed somewhere else.
    state, slot = st.session_state, f"grid_{key}"
    round_, began, expects = state.get(slot, (0, (table, save), None))
    if expects != (shape, choices.get(key)) or f"{slot}_{round_}" not in state:
        round_, began = round_ + 1, (table, save)
    state[slot] = round_, began, (shape, choices.get(key))
    table, save = began

    def changed() -> None:
        edited = state[f"{slot}_{round_}"]["edited_rows"]
        save({str(table.index[int(row)]): cells for row, cells in edited.items()})
        state[slot] = round_, began, (shape, choices.get(key))

    shown = table.rename(index=str).reset_index()
    st.data_editor(
        shown,
        key=f"{slot}_{round_}",
        on_change=changed,
        hide_index=True,
        disabled=[name for name in shown if name not in columns],
        column_config=dict(columns),
        placeholder="–",
        **options,
    )


def edit(key: str, start: pd.DataFrame, columns: Mapping[str, Any]) -> pd.DataFrame:
    """`start` with the visitor's edits. Only `columns` can be edited; each holds floats or text."""

    def parse(text: str) -> Edits:
        try:
            _with(start, edits := json.loads(text))
        except (TypeError, AttributeError):
            raise ValueError(text) from None
        return edits

    edits = choices.read(key, "The table", Edits(), parse)

    def save(new: Edits) -> None:
        merged = edits | {row: edits.get(row, {}) | cells for row, cells in new.items()}
        choices.put(**{key: json.dumps(merged, separators=(",", ":"))})

    editor(key, start.to_json(), table := _with(start, edits), columns, save)
    if edits:
        st.button(
            "Undo these edits",
            key=f"undo_{key}",
            type="tertiary",
            on_click=choices.put,
            kwargs={key: None},
        )
    return table


def blank(names: Any, title: str, **columns: Any) -> pd.DataFrame:
    return pd.DataFrame(columns, pd.Index(list(names), name=title))
