# Changes to the no-fly zones. Those not listed stay as they are.

std_msgs/Header header  # The stamp is when they were made, or 0 for now. An empty frame_id means the map
Zone[] zones            # Applied in order
