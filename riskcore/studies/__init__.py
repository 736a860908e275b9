"""Seeded simulation studies, in which the truth is known."""
