"""Headquarters' sheet of capacities, by team and period."""
