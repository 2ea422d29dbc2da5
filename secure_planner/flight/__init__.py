"""The flight loop. It has no clock, thread or socket: callers hand it the time."""
