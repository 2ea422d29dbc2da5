"""Keeping out of live no-fly zones at once, with no solver."""
