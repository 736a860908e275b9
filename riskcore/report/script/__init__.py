"""Short programs on the public API that reproduce what a page shows."""
