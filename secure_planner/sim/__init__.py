"""The simulated world: vehicle, radio, channel and events, the closed loop, and its score."""
