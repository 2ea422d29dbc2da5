# Changes to the known eavesdroppers. Those not listed stay as they are.

std_msgs/Header header   # frame_id is "map" or empty
EveEstimate[] estimates  # Applied in order
