"""Models that write returns as a mix of uncorrelated factors."""
