"""The nodes that stand in for the vehicle, the radio, the tracker and PX4."""
