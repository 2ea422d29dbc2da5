"""Thin ROS 2 nodes around the flight loop and the simulated world."""
