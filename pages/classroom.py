"""The Classroom page."""

import streamlit as st

from riskcore.ui import choices, show
from riskcore.ui.labs import LABS
from riskcore.ui.shell import head

head("Classroom", "Why does it work, and when does it fail?", uses_data=False)
for tab, (name, lab) in zip(
    choices.tabs("lab", [lab.title for lab in LABS.values()]), LABS.items(), strict=True
):
    if tab.open:
        with tab:
            st.subheader(lab.question, anchor=False)
            st.info(f"**What to notice.** {lab.notice}")
            lab.draw()
            show.note(
                "Simulated with a fixed seed, so everyone sees the same; the sidebar plays no "
                "part. For the full size, run: "
                f"riskcore study {name}"
            )
