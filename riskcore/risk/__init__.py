"""VaR, CVaR and contributions, from a sample or from a known distribution."""
