"""Successive convex approximation (SCA) of the path, at a fixed energy price."""
