"""The script at the foot of a page."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import streamlit as st

from riskcore.case import Case
from riskcore.report.script.parts import DATA_FILE, data_file
from riskcore.ui import show


@dataclass(frozen=True)
class Code:
    case: Case | None
    """Whose data the script may read from a file."""
    write: Callable[[], str]
    """Called only when someone asks to see the script."""
    note: str = ""

    def draw(self) -> None:
        box = st.expander("Show the code", key="code", on_change="rerun")
        if not box.open:
            return
        with box, show.problems("info"):
            st.code(text := self.write(), wrap_lines=True)
            if self.note:
                show.note(self.note)
            if self.case is not None and DATA_FILE in text:
                content = partial(data_file, self.case)
                st.download_button(
                    "Download the data it reads", content, DATA_FILE, on_click="ignore"
                )
