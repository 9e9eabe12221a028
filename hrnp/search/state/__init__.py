"""The one state of the search, and what it costs."""
