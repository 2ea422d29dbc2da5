# A closed line on the ground.

geometry_msgs/Point[] corners  # [m] In order. z is ignored
