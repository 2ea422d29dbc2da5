# Where one eavesdropper may be: anywhere in a horizontal disc, ellipse or polygon.
# Give one shape. With the later fields left at their defaults, it is a disc that stays still.
# For a polygon with holes, or a height that is not known exactly, send an EveRegion.

string id                     # An estimate replaces the earlier one with the same id
geometry_msgs/Point position  # [m] Centre of the disc or ellipse; z is the height of the antenna
float64 radius                # [m] Of a disc. 0 if the position is known exactly
bool remove                   # True forgets this id; the other fields are then ignored

float64[2] semi_axes           # [m] Of an ellipse: along yaw, and across it
float64 yaw                    # [rad] Of the first semi-axis, anticlockwise from east
geometry_msgs/Point[] polygon  # [m] Corners, in order. Of position, only z then counts
float64[2] velocity            # [m/s] East and north. The region drifts, from the array's stamp on
float64 growth                 # [m/s] Its rim moves outward, from the array's stamp on
