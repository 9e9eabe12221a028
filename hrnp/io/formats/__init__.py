"""Each format has a reader here, which turns a file into a `Draft`. `detect` picks the reader."""
