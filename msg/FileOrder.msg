# From the planner to the sender: the mission's file, and what its parts may count on.

std_msgs/Header header       # The stamp is when the first slot of the forecast begins
uint32 id                    # New for each mission
string path                  # On the sender's machine; empty if the mission has no file
uint16 most_parts            # Each setpoint has the redundancy for one of so many parts
uint16 parts_used            # As last heard; a sender that was restarted goes on from there
float64 bandwidth_hz         # [Hz] All that is radiated
float64 slot_s               # [s] Of the forecast
float64[] codeword_rate      # [bit/s/Hz] Planned for each slot until the deadline; 0 in a silence
float64[] redundancy_rate    # [bit/s/Hz] The same, for the part of it that is random
