"""A file as datagrams, and back. It has no socket, clock or ROS; docs/transfer.md is its manual."""
