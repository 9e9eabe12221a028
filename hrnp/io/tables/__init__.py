"""Tables of sites and links as files give them: their headers, their cells, and what the values mean."""
