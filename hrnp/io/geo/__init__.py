"""Handles coordinates and shapes, and what follows from where the sites lie, with no knowledge of tables or formats."""
