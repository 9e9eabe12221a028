"""Chapters 3 and 4 of the thesis: cluster the sites, then find rings among the clusters."""
