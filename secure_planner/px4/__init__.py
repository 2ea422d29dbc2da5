"""Flying on PX4: the offboard sequence, its MAVLink link, and the simulators. Free of ROS."""
