"""A reader for each format, which turns a file into a `Draft`. `detect` picks the reader."""
