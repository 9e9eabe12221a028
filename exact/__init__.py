"""Exact models and lower bounds. Reached through `hrnp.solve`; nothing here is public."""

__all__: list[str] = []
