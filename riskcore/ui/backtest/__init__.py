"""The tabs of the Backtest page."""
