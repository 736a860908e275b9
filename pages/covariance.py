"""The Covariance page."""

import streamlit as st

import riskcore as rc
from riskcore.charts.series import heat_map, lines
from riskcore.stats.matrices import mean_correlation, to_correlation
from riskcore.ui import choices, context, show
from riskcore.ui.shell import open_page
from riskcore.ui.text import percent

MOST_LINES = 10

analysis = open_page("Covariance", "How do the assets move together?")
if len(analysis.assets) == 1:
    raise rc.InputError("A covariance needs two assets, but only one is chosen. Add a ticker.")
if not analysis.sees_assets:
    st.info(
        f"{analysis.model.title} models one series and has no covariances, so this page uses EWMA."
    )
    analysis = analysis.using(rc.model("ewma"))

fit, frequency = analysis.fit, analysis.frequency
per_year, names = frequency.per_year, {name: str(name) for name in analysis.assets}
forecast = analysis.forecast_over(1)
volatility = forecast.volatility * per_year**0.5
now, usual = (
    mean_correlation(m) for m in (to_correlation(forecast.covariance), analysis.returns.corr())
)

show.answer(
    f"For {frequency.ahead(1)} the assets' average correlation is {now:.2f}, against {usual:.2f} "
    f"over the whole period. {volatility.idxmax()} is the most volatile."
)
show.figures(
    ("Average correlation", f"{now:.2f}", f"Forecast for {frequency.ahead(1)}"),
    ("Highest volatility (a year)", percent(volatility.max(), 1), str(volatility.idxmax())),
    ("Lowest volatility (a year)", percent(volatility.min(), 1), str(volatility.idxmin())),
)
labels = ["Volatility", "Correlation", "Covariance", "Heat map"]
volatilities, correlations, covariances, matrix = choices.tabs("covariance_tab", labels)

if volatilities.open:
    with volatilities:
        first = analysis.assets[:MOST_LINES]
        shown = choices.several("lines", "Assets", names, first, max_selections=MOST_LINES)
        table = fit.volatilities()[shown] * per_year**0.5
        show.chart(lines(table, "Volatility (a year)", ".1%", analysis.colours), "volatilities")
        show.download(table.rename_axis("Date"), "volatilities")

for tab, title, number_format, measure in (
    (correlations, "Correlation", ".2f", fit.correlations),
    (covariances, "Covariance (a year)", ".3f", lambda pairs: fit.covariances(pairs) * per_year),
):
    if tab.open:
        with tab:
            left, right = st.columns([1, 3])
            with left:
                base = choices.select("base", "Asset", names, analysis.assets[0])
            with right:
                others = {name: label for name, label in names.items() if name != base}
                first = tuple(others)[:4]
                shown = choices.several("with", "With", others, first, max_selections=MOST_LINES)
            if shown:
                table = measure([(base, name) for name in shown]).set_axis(shown, axis=1)
                show.chart(lines(table, title, number_format, analysis.colours), "pairs")
                show.download(table.add_prefix(f"{base} with ").rename_axis("Date"), "pairs")

if matrix.open:
    with matrix:
        left, right = st.columns([3, 1], vertical_alignment="bottom")
        earliest, latest = fit.dates[0].date(), fit.dates[-1].date()
        with left:
            day = choices.day("on", "Date", latest, earliest, latest, widget=st.slider)
        with right:
            kinds = {"correlation": "Correlation", "covariance": "Covariance"}
            kind = choices.segments("matrix", "Show", kinds, "correlation")
        table = fit.covariance_on(str(day)) * per_year
        if kind == "correlation":
            show.chart(heat_map(table := to_correlation(table), "Correlation"), "matrix")
        else:
            show.chart(heat_map(table, "Covariance (a year)", ".3f"), "matrix")
        show.download(table.rename_axis("Asset"), f"{kind}-{day}")

context.fit(analysis)
show.method(
    r"""
A **conditional** covariance is what the model expected for a day, given the returns before it. The
parameters come from the whole period, so these lines describe the past; the Backtest page judges
true forecasts. Volatilities are scaled to a year by the square root of time, covariances by time.

- **GO-GARCH** writes returns as a fixed mix $Z$ of independent factors, each with a GARCH(1,1)
  variance $h_{i,t}$, so $\Sigma_t = Z\,\mathrm{diag}(h_t)\,Z'$.
- **EWMA** updates $\Sigma_t=\lambda\Sigma_{t-1}+(1-\lambda)\,r_{t-1}r_{t-1}'$.
- **Historical simulation** uses the covariance of all the days so far.
"""
)
