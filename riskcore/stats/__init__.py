"""Shock distributions and general numerical tools."""
