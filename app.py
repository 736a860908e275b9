"""The Riskcore dashboard: `streamlit run app.py`."""

from riskcore.ui.shell import run

run()
