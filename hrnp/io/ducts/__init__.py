"""Reading `--ducts`: `source` → straight `pieces` → `tidying` → the main one of the `islands` → `snapping`."""
