"""The Classroom's labs: a question, a few sliders, the truth, and what to notice."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pandas as pd
import streamlit as st

from riskcore.charts.volatility import curves
from riskcore.parallel import Runner
from riskcore.studies import cdcc, factors, horizons, shrinking, tails
from riskcore.ui import choices, show
from riskcore.ui.work import cached, cached_in_steps, runner

_LEVELS = (90.0, 95.0, 97.5, 99.0)


def _sliders(*specs: tuple[str, str, tuple[Any, ...], Any]) -> list[Any]:
    """One for each (key, label, values, default), side by side."""
    picked = []
    for column, (key, label, values, default) in zip(
        st.columns(len(specs), gap="large"), specs, strict=True
    ):
        with column:
            picked.append(
                choices.select(
                    f"lab_{key}",
                    label,
                    {v: f"{v:,g}" for v in values},
                    default,
                    widget=st.select_slider,
                )
            )
    return picked


def _chart(
    table: pd.DataFrame,
    titles: tuple[str, str],
    formats: tuple[str, str],
    key: str = "lab",
    log: bool = False,
) -> None:
    mode, height = "lines+markers" if len(table) <= 30 else "lines", 420 if key == "lab" else 280
    figure = curves(
        {str(name): values for name, values in table.items()}, titles, formats, mode, height
    )
    if log:
        figure.update_xaxes(type="log", tickvals=table.index)
    show.chart(figure.update_layout(legend_font_size=15), key)


def _run(work: Callable[[Runner], pd.DataFrame], *key: object) -> pd.DataFrame:
    return cached_in_steps(("lab", *key), "Simulating", lambda progress: work(runner(progress)))


def _scenarios() -> None:
    shape, level = _sliders(
        ("shape", "Degrees of freedom (fewer means heavier tails)", (3, 4, 5, 8, 15, 100), 5),
        ("level", "Level (%)", _LEVELS, 99.0),
    )
    table = _run(
        lambda how: tails.sampling_study(100, how, [shape], [level / 100]),
        "scenarios",
        shape,
        level,
    ).set_index("Scenarios")
    _chart(
        table[["Highest 5%", "Mean estimate", "Lowest 5%", "Truth"]],
        ("Scenarios", "CVaR, in standard deviations"),
        (",", ".2f"),
        log=True,
    )
    show.table(
        table[["VaR error", "CVaR error"]],
        "lab",
        {"Scenarios": "{:,}", "VaR error": "{:.1%}", "CVaR error": "{:.1%}"},
        wrap=True,
    )


def _factors() -> None:
    assets, repeats = _sliders(
        ("factors", "Assets", tuple(factors.DESIGNS), 3),
        ("repeats", "Samples of each length", (4, 8, 16, 32), 8),
    )
    table = (
        _run(
            lambda how: factors.study(repeats, how, [assets], (250, 1000, 4000)),
            "factors",
            assets,
            repeats,
        )
        .set_index("Days")
        .drop(columns="Assets")
    )
    _chart(
        table.assign(Truth=0.0), ("Days", "Distance from the true factors"), (",", ".2f"), log=True
    )
    show.download(table, "lab")


def _outliers() -> None:
    share, size = _sliders(
        ("share", "Days with a jump (%)", (0, 0.5, 1, 2, 5), 1),
        ("size", "Jump size (standard deviations)", (2, 3, 4, 6, 10), 6),
    )
    design = 2, 2000, share / 100, float(size)
    paths = cached(("lab", "jumps", design), "Simulating", lambda: cdcc.one_sample(*design[1:]))
    what = choices.segments("lab_show", "Show", {name: name for name in paths}, "Volatility")
    _chart(paths[what].iloc[-300:], ("Day", what), ("d", ".2f"))
    table = _run(lambda how: cdcc.study([design], 8, how), "outliers", design).set_index(
        "Estimator"
    )
    formats = dict.fromkeys(table, "{:.3f}") | dict.fromkeys(
        ("Sensitivity", "Specificity"), "{:.1%}"
    )
    show.table(table.drop(columns=["Share hit", "a error", "b error"]), "lab", formats, wrap=True)
    show.note(
        "Means of 8 samples of 2,000 days; the true a and b are 0.10 and 0.80. A perfect "
        "covariance has a variance increase of 0, a variance ratio of 1 and a Frobenius distance "
        "of 0. Sensitivity is the share of jumps caught, and specificity the share of ordinary "
        "days left alone."
    )


def _shrinkage() -> None:
    assets, days = _sliders(
        ("assets", "Assets", (20, 50, 100, 200, 400), 100),
        ("days", "Days", (60, 125, 250, 500, 1250, 2500), 250),
    )
    spectra, risks = cached(
        ("lab", "shrinkage", assets, days), "Simulating", lambda: shrinking.replicate(assets, days)
    )
    _chart(spectra, ("Direction, from calmest to wildest", "Variance"), ("d", ".1f"))
    show.table(risks, "lab", "{:.2f}", wrap=True)
    show.note("For the minimum-variance portfolio, as multiples of the least volatility possible.")


def _garch() -> None:
    setting = _sliders(
        ("alpha", "Reaction (alpha)", (0.0, 0.03, 0.06, 0.1, 0.15, 0.25), 0.1),
        ("persistence", "Persistence (alpha + beta)", (0.5, 0.8, 0.9, 0.95, 0.98, 0.995), 0.95),
        ("today", "Today's volatility (times usual)", (0.5, 0.75, 1.0, 1.5, 2.0, 3.0), 2.0),
    )
    alpha, persistence, today = setting
    table = cached(
        ("lab", "garch", *setting),
        "Simulating",
        lambda: horizons.var_by_horizon(alpha, persistence, today, 50_000),
    ).set_index("Days ahead")
    _chart(table, ("Days ahead", "VaR (99%)"), ("d", ".0%"))
    _chart(
        horizons.one_path(alpha, persistence, today),
        ("Day", "One simulated history"),
        ("d", ".1~%"),
        "path",
    )
    show.download(table, "lab")


def _diversification() -> None:
    chance, level = _sliders(
        ("chance", "Chance that a loan fails (%)", (0.5, 1, 2, 4, 6, 8), 4),
        ("sure", "Level (%)", _LEVELS, 95.0),
    )
    table = cached(
        ("lab", "loans", chance, level),
        "Simulating",
        lambda: tails.diversification(chance / 100, level / 100, 200_000),
    ).set_index("Loans")
    _chart(table, ("Loans that share the money", "Loss"), ("d", ".0%"))
    show.download(table, "lab")


@dataclass(frozen=True)
class Lab:
    title: str
    question: str
    draw: Callable[[], None]
    notice: str


LABS = {
    "scenarios": Lab(
        "Scenarios",
        "How many scenarios does CVaR need?",
        _scenarios,
        "Ten times the scenarios cut the error to about a third. A small sample is more often too "
        "low "
        "than too high, because it misses the rarest losses. Heavier tails and higher levels need "
        "more.",
    ),
    "factors": Lab(
        "Factors",
        "Can GO-GARCH find the true factors?",
        _factors,
        "With a year of data the methods are not far from a random guess. All improve with more "
        "days and worsen with more assets. Likelihood, the slowest, usually gets closest.",
    ),
    "outliers": Lab(
        "Outliers",
        "What does an outlier do to GARCH, cDCC and the safest portfolio?",
        _outliers,
        "These jumps say nothing about tomorrow, but the classical model treats them as news and "
        "stays wrong for days. The robust one caps each day's effect. With no jumps, that costs "
        "it a little.",
    ),
    "shrinkage": Lab(
        "Shrinkage",
        "Why shrink a large covariance matrix?",
        _shrinkage,
        "The sample makes calm directions look calmer than they are, and an optimiser piles into "
        "them: it promises less risk than is possible and delivers more. Try more assets than "
        "days.",
    ),
    "garch": Lab(
        "GARCH",
        "What do GARCH's parameters do, and why does the square root of time mislead?",
        _garch,
        "Alpha sets how sharply volatility jumps, and persistence how slowly it fades. The rule "
        "assumes that today's volatility lasts, so it is too high in a storm and too low in a "
        "calm. It also misses the heavy tail that changing volatility makes.",
    ),
    "diversification": Lab(
        "Diversifying",
        "When does diversifying raise VaR, though never CVaR?",
        _diversification,
        "One loan that fails less often than the tail allows has a VaR of zero. Split the money, "
        "and some failure becomes likely enough to count, so VaR rises. CVaR sees the whole tail "
        "and never rises.",
    ),
}
