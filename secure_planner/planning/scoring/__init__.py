"""Checks and rates a path that was made elsewhere, and whose numbers may have been rounded."""
