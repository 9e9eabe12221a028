"""Annealing runs over regions of the state, and the search that shares them out among its workers."""
