"""The tabs of the Covariance page."""
