"""The `cvxpy` method: successive convex approximation that reads like the paper and takes more."""
