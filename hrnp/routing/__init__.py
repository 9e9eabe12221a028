"""Routes along the ducts: stretches, shortest paths, disjoint routes and exposure."""
