"""Reading and writing files. Input goes from bytes to `text`, through a reader in `formats`, to the `builder`."""
