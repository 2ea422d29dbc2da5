# Where one eavesdropper may be: anywhere in a horizontal disc.

string id                     # An estimate replaces the earlier one with the same id
geometry_msgs/Point position  # [m] Centre of the disc; z is the height of the antenna
float64 radius                # [m] 0 if the position is known exactly
bool remove                   # True forgets this id; position and radius are then ignored
