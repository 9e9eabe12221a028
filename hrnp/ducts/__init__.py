"""Rings along ducts: their routes, and what dead ends expose."""
