"""Where the search starts if it has to pick the layers or the backbone itself."""
