"""The files of plans, flights, sweeps and campaigns."""
