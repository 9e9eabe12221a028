"""`hrnp.solve` on the benchmark set, against its best known costs: `python -m experiments.benchmark`."""
