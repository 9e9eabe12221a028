"""Experiments, each run as `python -m experiments.NAME`."""

__all__: list[str] = []
