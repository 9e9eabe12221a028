"""How far each heuristic ends from the optimum: `python -m experiments.gap`."""
