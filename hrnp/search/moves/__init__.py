"""The moves of the search. Each changes the state through its journal, and is kept or taken back as a whole."""
