"""Receding horizon, tracking and the radio guard. No clock, thread or socket: callers give time."""
