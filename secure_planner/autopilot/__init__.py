"""The offboard sequence, and the transport that it needs to an autopilot. Free of ROS."""
