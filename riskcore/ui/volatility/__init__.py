"""The tabs of the Volatility page."""
