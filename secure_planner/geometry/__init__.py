"""Convex sets, regions, airspace and paths. Nothing here knows of radios."""
