"""The simulated world: vehicle, radio and events, and the loop that runs them in one process."""
