"""The Scenarios page."""

import pandas as pd
import streamlit as st

from riskcore.charts.risk import loss_distribution, value_fan
from riskcore.models.forecast import MAX_HORIZON
from riskcore.risk.measures import level_text
from riskcore.ui import choices, context, methods, show
from riskcore.ui.shell import open_page
from riskcore.ui.text import percent

analysis = open_page("Scenarios", "What could happen to the portfolio?")
risk, losses, frequency = analysis.simulated_risk, analysis.losses, analysis.frequency
span = frequency.span(analysis.horizon)

show.answer(
    f"In {risk.method} of {frequency.ahead(analysis.horizon)}, the worst "
    f"{level_text(1 - risk.level)} lose more than {analysis.money(risk.var)}, and "
    f"{analysis.money(risk.cvar)} on average."
)
show.figures(
    *context.risk_figures(analysis, risk),
    (f"Chance of a loss ({span})", percent((losses > 0).mean(), 1), f"From {risk.method}"),
)
labels = ["Loss distribution", "Value through time", "Methods compared"]
distribution, fan, compared = choices.tabs("scenario_tab", labels)

if distribution.open:
    with distribution:
        show.chart(
            loss_distribution(losses, risk, f"Loss over {span} (gains are negative)"), "losses"
        )
        if analysis.horizon == 1:
            show.note(
                f"Without sampling error, as on the Overview: VaR {percent(analysis.risk.var)}, "
                f"CVaR {percent(analysis.risk.cvar)}."
            )
        table = pd.DataFrame(analysis.scenarios, columns=list(analysis.fit.assets))
        show.download(table.assign(**{"Portfolio loss": losses}), "scenarios", "Download scenarios")

if fan.open:
    with fan:
        ahead = f"{frequency.unit.capitalize()}s ahead"
        days = choices.number(
            "fan", ahead, max(analysis.horizon, 60), 2, MAX_HORIZON, widget=st.slider
        )
        values, paths = analysis.fan(days)
        show.chart(value_fan(values, ahead, f"Value {analysis.dataset.currency}".strip()), "fan")
        show.note(f"Today's holdings, left untouched, along {paths:,} simulated paths.")
        table = values.rename(columns=lambda share: f"{level_text(share)} quantile")
        show.download(table.rename_axis(ahead), "fan")

if compared.open:
    with compared:
        methods.compare(analysis)

context.fit(analysis)
show.method(
    r"""
Each scenario steps the fitted model forward one period at a time with fresh random shocks, so in a
GARCH model a bad day raises the next day's volatility. Each asset compounds along its own path, and
the portfolio is bought today and held.

VaR is the lowest simulated loss that at least a share $\beta$ of scenarios stay within. CVaR adds
the mean excess over it, divided by $1-\beta$. The ± is the **standard error** from using a finite
number of scenarios: four times as many halves it. It does not include error in the model itself.
The number of scenarios and the seed are under *More settings*.
"""
)
