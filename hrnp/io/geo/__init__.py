"""Coordinates and shapes, and what follows from where the sites lie. Nothing here knows of tables or formats."""
