"""Routes through the ducts: the shortest between sites, and those of a ring, which share no duct."""
