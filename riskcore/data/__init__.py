"""Prices in, checked returns out."""
