# A no-fly zone: an upright cylinder or prism. Give a radius or a polygon.
# With the later fields left at their defaults, it is a disc that closes every height.

string id                     # A zone replaces the earlier one with the same id
geometry_msgs/Point position  # [m] Centre of the disc; z is ignored
float64 radius                # [m] Of the disc
bool remove                   # True lifts the zone of this id; the other fields are then ignored

geometry_msgs/Point[] polygon  # [m] Corners, in order, in place of the disc; z is ignored
float64 floor                  # [m] The vehicle may pass under this z; 0 for no floor
float64 ceiling                # [m] The vehicle may pass over this z; 0 for no ceiling
