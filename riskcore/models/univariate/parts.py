"""The one-series models, as the registry and the models built on them see them."""

from typing import Any

from riskcore.errors import one_of
from riskcore.models.univariate import garch, static
from riskcore.models.univariate.series import SeriesModel
from riskcore.models.univariate.smoothed import Smoothed

ONE_SERIES: tuple[type[SeriesModel], ...] = (
    garch.Garch,
    garch.Igarch,
    garch.Gjr,
    garch.Egarch,
    garch.Aparch,
    garch.Component,
    garch.Hentschel,
    static.Student,
    static.CornishFisher,
    static.Kernel,
    static.PeaksOverThreshold,
    static.Brownian,
)
_PARTS: dict[str, type[SeriesModel]] = {spec.name: spec for spec in ONE_SERIES} | {"ewma": Smoothed}
PART_TITLES = {
    name: spec.title for name, spec in _PARTS.items() if not issubclass(spec, static.Static)
}


def part(choice: str | SeriesModel, option: str, **settings: Any) -> SeriesModel:
    """A one-series model itself, or the one of that name with whichever `settings` it has."""
    if isinstance(choice, SeriesModel):
        return choice
    one_of(choice, option, _PARTS)
    spec = _PARTS[choice]
    return spec(**{name: value for name, value in settings.items() if name in spec.options()})
