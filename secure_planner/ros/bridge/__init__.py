"""The node that connects the planner to PX4."""
