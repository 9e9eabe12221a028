"""Reads `--ducts`: the file's `source` becomes straight `pieces`, which go through `tidying` and `snapping`."""
