"""The optimiser: starting paths, the convex step, and its iteration."""
