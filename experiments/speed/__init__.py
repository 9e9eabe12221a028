"""Speed against the peers: `python -m experiments.speed`."""
