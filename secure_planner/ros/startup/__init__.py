"""Starting the nodes, by `ros2 launch` or by `secure-planner fly`."""
