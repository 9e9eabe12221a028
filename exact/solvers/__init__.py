"""Adapters for the LP and MIP solvers."""
