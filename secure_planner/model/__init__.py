"""The scenario, the physics and what a plan is. Arrays in, arrays out."""
