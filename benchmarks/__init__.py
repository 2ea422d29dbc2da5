"""Rates, bounds, speed and memory against their targets. Run it with `make bench`."""
