"""The edge model in plain PuLP, solved by CBC with lazy cuts. Start at `equations.py`."""
