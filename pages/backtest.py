"""The Backtest page."""

import pandas as pd
import streamlit as st

from riskcore.backtest.rolling import LEVELS, column
from riskcore.backtest.verdicts import tests_in_words, verdict
from riskcore.charts.backtest import bands
from riskcore.risk.measures import level_text
from riskcore.ui import choices, context, show
from riskcore.ui.shell import open_page
from riskcore.ui.text import percent

analysis = open_page("Backtest", "Did the VaR and CVaR bands hold?")
levels = {level: level_text(level) for level in sorted({*LEVELS, analysis.level})}
unit = analysis.frequency.unit

headline = st.container()
with st.container(horizontal=True, vertical_alignment="bottom", gap="medium"):
    rolling = context.rolling(analysis)
    shown = choices.several(
        "bands", "Bands", levels, list(levels), widget=st.pills, selection_mode="multi"
    )
    span = st.container()
run = analysis.backtest(rolling, tuple(levels))
with span:
    first, last = run.forecasts.index[0].date(), run.forecasts.index[-1].date()
    run = run.between(*map(str, choices.period("period", "Period", first, last)))

with headline:
    context.no_implied(analysis)
    show.verdict(verdict(run, analysis.level))
    show.figures(
        *(
            (
                f"Violations of {label} VaR",
                f"{(hits := run.violations(level)).sum():,}",
                f"{percent(hits.mean(), 1)} of {unit}s; {level_text(1 - level)} expected",
            )
            for level, label in levels.items()
        )
    )
show.chart(bands(run, shown), "bands")
show.note(
    f"One-{unit} forecasts by {analysis.model.label}, from "
    f"{'an expanding window of at least' if rolling.expanding else 'the previous'} "
    f"{rolling.window:,} returns, refitted every {analysis.frequency.span(rolling.refit_every)}."
)
context.windows(run)
context.data(analysis)

tests, violations, fits = choices.tabs("backtest_tab", ["Tests", "Violations", "Fits"])
names = {"loss": "Loss"} | {
    column(measure, level): f"{name} {label}"
    for level, label in levels.items()
    for measure, name in (("var", "VaR"), ("cvar", "CVaR"))
}
forecasts = run.forecasts.rename(columns=names).rename_axis("Date")

if tests.open:
    with tests:
        table = pd.concat(
            tests_in_words(run, level).assign(level=levels[level]) for level in levels
        )
        headings = {"level": "Level", "test": "Test", "verdict": "Verdict"}
        headings |= {"statistic": "Statistic", "p_value": "p-value"}
        table = table[list(headings)].rename(columns=headings)
        show.table(table, "tests", {"Statistic": "{:.2f}", "p-value": "{:.3f}"}, wrap=True)

if violations.open:
    with violations:
        hits, label = run.violations(analysis.level), levels[analysis.level]
        table = forecasts.loc[hits.index[hits], ["Loss", f"VaR {label}", f"CVaR {label}"]]
        show.table(table.rename_axis("Date"), "violations", "{:.2%}")
        show.download(forecasts, "forecasts", "Download every forecast")

if fits.open:
    with fits:
        remarks = (run.fits["failure"] + run.fits["warnings"]).replace("", "Converged")
        table = pd.DataFrame({f"{unit.capitalize()}s served": run.fits["days"], "Outcome": remarks})
        show.table(table.rename_axis("From"), "fits")

show.method(
    r"""
Each forecast uses only earlier returns, and the portfolio is rebalanced every period.
A **violation** is a loss above VaR; its mark shows the highest level it broke.
A test fails when its p-value is below 0.05, which one test in twenty does by chance.

- **Rate** (Kupiec, 1995): violations occur with probability $1-\beta$.
- **Independence** (Christoffersen, 1998): a violation does not change the chance of one next time.
- **Conditional coverage**: both at once.
- **Duration** (Christoffersen and Pelletier, 2004): the waits between violations have no memory.
  It treats time as continuous, so at low levels over long periods it can find waits too even.
"""
)
