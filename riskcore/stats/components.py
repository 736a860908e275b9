"""Principal components of a correlation matrix, and how steady they are."""

import numpy as np
import pandas as pd
from scipy.cluster import hierarchy

from riskcore.kernel import Array


def principal(correlation: Array) -> tuple[Array, Array]:
    """Eigenvalues, largest first, and eigenvectors whose largest entries are positive."""
    values, vectors = np.linalg.eigh(correlation)
    vectors = vectors[:, ::-1]
    return values[::-1].clip(0), vectors * np.sign(
        vectors[np.abs(vectors).argmax(axis=0), np.arange(len(values))]
    )


def kept(values: Array, share: float) -> int:
    """The fewest components that explain `share` of the variance."""
    enough = int(np.searchsorted(values.cumsum() / values.sum(), share - 1e-12)) + 1
    return min(enough, int((values > 1e-10 * values[0]).sum()))


def _tree(correlation: Array, method: str) -> Array:
    distances = np.sqrt(np.maximum(1 - np.nan_to_num(correlation), 0))
    pairs = distances[np.triu_indices(len(distances), 1)]
    return hierarchy.linkage(pairs, method, optimal_ordering=len(distances) <= 200)


def cluster_order(correlation: Array) -> np.ndarray:
    """An order that puts assets which move together side by side."""
    return hierarchy.leaves_list(_tree(correlation, "average"))


def clusters(correlation: Array, count: int) -> list[np.ndarray]:
    labels = hierarchy.fcluster(_tree(correlation, "ward"), count, "maxclust")
    return [np.flatnonzero(labels == label) for label in np.unique(labels)]


def scree(returns: pd.DataFrame) -> pd.Series:
    """Each component's share of the variance."""
    values = principal(np.corrcoef(returns.to_numpy().T))[0]
    return pd.Series(values / values.sum(), range(1, len(values) + 1))


def stability(returns: pd.DataFrame, window: int = 200) -> pd.DataFrame:
    """In rolling windows: the share of variance in the first two components, and each one's
    likeness (absolute cosine) to its whole-sample self (Chela, Abrahão and Kamogawa, 3.1)."""

    def first_two(days: Array) -> tuple[Array, Array]:
        scaled = (days - days.mean(axis=0)) / np.maximum(days.std(axis=0), 1e-300)
        _, sizes, directions = np.linalg.svd(scaled, full_matrices=False)
        return sizes[:2] ** 2 / np.square(sizes).sum(), directions[:2]

    values, window = returns.to_numpy(), min(window, len(returns) // 2)
    whole, rows = first_two(values)[1], {}
    for end in range(len(values), window - 1, -max(21, len(values) // 120)):
        shares, directions = first_two(values[end - window : end])
        rows[returns.index[end - 1]] = [shares.sum(), *np.abs((directions * whole).sum(axis=1))]
    names = ["Variance in the first two", "Likeness of the first", "Likeness of the second"]
    return pd.DataFrame.from_dict(rows, "index", columns=names).sort_index()


def loadings(returns: pd.DataFrame) -> pd.DataFrame:
    """Each asset's correlation with each principal component."""
    values, vectors = principal(np.corrcoef(returns.to_numpy().T))
    names = [f"Component {k}" for k in range(1, len(values) + 1)]
    return pd.DataFrame(vectors * np.sqrt(values), returns.columns, names)


def in_blocks(matrix: pd.DataFrame, most: int) -> pd.DataFrame:
    """A square matrix cut down to `most` rows by averaging neighbours."""
    if len(matrix) <= most:
        return matrix
    blocks = np.arange(len(matrix)) * most // len(matrix)
    names = [
        f"{name} and neighbours" for name in matrix.index[np.searchsorted(blocks, range(most))]
    ]
    means = matrix.groupby(blocks).mean().T.groupby(blocks).mean()
    return pd.DataFrame(means.to_numpy(), names, names)
