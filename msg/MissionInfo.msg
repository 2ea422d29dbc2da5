# One mission. It is published when the mission begins, and again when it ends.

std_msgs/Header header     # The stamp is its mission time 0
uint32 id                  # New for each mission. Its FileOrder has the same
bool is_goal               # True for a goal of fly_mission; false for the scenario's own
geometry_msgs/Point start  # [m] Where it began
geometry_msgs/Point goal   # [m] Where it is to end
float64 duration_s         # [s] As asked for. The budget is the mean power times this
string file                # The path of its file; empty if it has none
string outcome             # Empty while it is flown; then arrived, late, aborted, failed or replaced
float64 flown_s            # [s] Its mission time at the end; 0 while it is flown
