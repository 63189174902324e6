"""Seeded combinations of everything that an experiment offers, and what their numbers must be."""
