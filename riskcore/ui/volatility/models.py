"""Tabs on the fitted model: its report, and the search for a better one."""

from dataclasses import asdict

import pandas as pd
import streamlit as st

from riskcore.charts import volatility as charts
from riskcore.models.univariate.garch import Family
from riskcore.models.univariate.report import Report
from riskcore.models.univariate.search import grid, rank_models
from riskcore.stats.shocks import DISTRIBUTIONS
from riskcore.ui import choices, show
from riskcore.ui.analysis import Analysis
from riskcore.ui.cache import RESULTS
from riskcore.ui.text import literal
from riskcore.ui.work import cached, cached_in_steps

PREFIX = "v_"
_COLUMNS = {
    "estimate": "Estimate",
    "error": "Error",
    "p_value": "p-value",
    "robust_error": "Robust error",
    "robust_p_value": "Robust p-value",
}


def report_of(view: Analysis) -> Report | None:
    model = view.model
    if not isinstance(model, Family) or getattr(model, "robust", False):
        return None
    start, returns = view.fit.in_sample
    return cached(
        ("report", view.fit_key), "Reporting", lambda: Report.of(model, start, returns[:, 0])
    )


def fit_report(view: Analysis) -> None:
    report = report_of(view)
    if report is None:
        st.info(
            f"{view.model.label} is not fitted by likelihood, so it has no report. Choose another "
            "model above."
        )
        return
    with st.spinner("Testing the fit…"):
        checks = report.checks
    st.subheader("Estimates", anchor=False)
    formats = {"p-value": "{:.3f}", "Robust p-value": "{:.3f}"}
    show.table(
        report.estimates.rename(columns=_COLUMNS).rename_axis("Parameter"),
        "estimates",
        formats,
        wrap=True,
    )
    criteria = ", ".join(f"{name} {value:.4f}" for name, value in report.criteria.items())
    show.note(
        f"Returns are fractions. P-values test against 0, and skew against 1. Log-likelihood "
        f"{view.fit.loglik:,.2f}. Information criteria per observation: {criteria}."
    )
    left, right = st.columns(2, gap="medium")
    with left:
        st.subheader("News impact", anchor=False)
        curve = {"Next volatility": report.news_impact() * view.frequency.per_year**0.5}
        show.chart(
            charts.curves(
                curve, ("Unexpected return", "Next volatility (a year)"), (".1~%", ".0%")
            ),
            "news",
        )
    with right:
        st.subheader("Residuals", anchor=False)
        z, name = report.start.standardised(report.series), DISTRIBUTIONS[report.equation.dist]
        show.chart(charts.quantile_plot(z, report.start.shocks, name), "residuals")
    st.subheader(
        f"Tests: {sum(check.passed for check in checks)} of {len(checks)} pass", anchor=False
    )
    show.checks(checks, "fit-tests")


def _adopt(model: Family) -> None:
    options = {PREFIX + name: str(value) for name, value in asdict(model).items()}
    choices.put(v_model=model.name, **options)


def best_model(view: Analysis) -> None:
    with st.container(horizontal=True, vertical_alignment="bottom"):
        extras = {"means": "ARMA and in-mean", "orders": "Higher orders"}
        wanted = choices.several(
            "search", "Also try", extras, [], widget=st.pills, selection_mode="multi"
        )
        models = grid("means" in wanted, "orders" in wanted)
        key = ("search", view.series_key, tuple(models))
        st.button(
            f"Find the best of {len(models)} models",
            type="primary",
            on_click=st.session_state.update,
            args=[{"search_asked": key}],
        )
    if key not in RESULTS and st.session_state.get("search_asked") != key:
        show.note(
            "Fits each variance equation with normal, t and skew-t shocks, and ranks them by BIC."
        )
        return
    sample = view.modelled
    ranked = cached_in_steps(key, "Fitting", lambda progress: rank_models(models, sample, progress))
    best = ranked.iloc[0]
    if best["converged"]:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"Best by BIC: **{literal(best['model'].label)}**")
            st.button("Use this model", on_click=_adopt, args=[best["model"]])
    table = {
        "Model": [model.label for model in ranked["model"]],
        "BIC above the best": ranked["bic"] - best["bic"],
        "BIC": ranked["bic"],
        "AIC": ranked["aic"],
        "Log-likelihood": ranked["loglik"],
        "Persistence": ranked["persistence"],
        "Remark": ranked["remark"],
    }
    formats = dict.fromkeys(table, "{:,.1f}") | {"Persistence": "{:.4f}"}
    show.table(pd.DataFrame(table), "ranking", formats)
    show.note(
        "Lower is better. A difference in BIC under 2 is no real evidence; over 10 is strong."
    )
