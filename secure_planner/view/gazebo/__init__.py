"""The scene in Gazebo's window."""
