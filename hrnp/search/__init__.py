"""The compiled search, for fixed or open layers, with or without routes. See docs/internals/search.md."""
