"""What the nodes share: topics, message conversions and parameters."""
