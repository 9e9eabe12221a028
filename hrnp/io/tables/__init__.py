"""Interprets tables of sites and links as files give them: their headers, their cells and their values."""
