"""The bundled prices, so that Riskcore works with no network."""

from importlib.resources import files

import pandas as pd

CREDIT = (
    "Sample prices of 20 US stocks and the S&P 500, 1990-2022, from the skfolio package. "
    "They are stale examples, not for investment, trading or commercial use."
)


def load_sample() -> pd.DataFrame:
    """Daily adjusted closes of 20 US stocks and the index ("SP500"), 1990 to 2022.

    The data come from the skfolio package. They are stale examples: see NOTICE.txt beside them.
    """
    with files(__name__).joinpath("prices.csv.gz").open("rb") as file:
        return pd.read_csv(file, compression="gzip", index_col=0, parse_dates=True)
