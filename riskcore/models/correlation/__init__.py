"""Models that join one-series margins by a correlation matrix."""
