# What the planner is doing, and what is wrong, if anything.

uint8 STATE_WAITING=0  # For odometry at the start point, or for the first plan
uint8 STATE_READY=1    # The start service will succeed
uint8 STATE_FLYING=2   # The mission is under way
uint8 STATE_ARRIVED=3  # At the goal on time
uint8 STATE_LATE=4     # At the goal, after the deadline
uint8 STATE_ABORTED=5  # Stopped on request; holding position
uint8 STATE_FAILED=6   # Gave up on reaching the goal; holding position

uint8 ERROR_NONE=0               # All is well
uint8 ERROR_NO_ODOMETRY=1        # None that is fresh and sound; the radio is silent
uint8 ERROR_BAD_ESTIMATE=2       # An estimate is refused or missing; silent, unless it is only old
uint8 ERROR_SOLVER_FAILED=3      # The last checked plan goes on
uint8 ERROR_SOLVER_TIMEOUT=4     # The last checked plan goes on
uint8 ERROR_GOAL_OUT_OF_REACH=5  # Too late, and flying the shortest way to the goal; or cut off, and holding
uint8 ERROR_CLOCK=6              # The clock has stopped or jumped; the radio is silent
uint8 ERROR_RESUMING=7           # Restarted in mid-mission, and catching up; the radio is silent
uint8 ERROR_INACTIVE=8           # The lifecycle state is not active; no setpoints are sent
uint8 ERROR_IN_ZONE=9            # In a live zone or its margin, or unable to stop short of it; leaving
uint8 ERROR_BAD_ZONE=10          # A zone is refused or cannot be heard; holding, unless it is only old
uint8 ERROR_LOW_BATTERY=11       # The mission is shortened to keep the battery's reserve

std_msgs/Header header                 # The stamp is when this status held
uint8 state                            # One of STATE_*
uint8 error_code                       # One of ERROR_*
string message                         # The same in words, with the cause
builtin_interfaces/Time mission_start  # [s] Mission time 0 on the node's clock; 0 before the start
float64 mission_time_s                 # [s] 0 before the start
float64 expected_rate                  # [bit/s/Hz] Mean secrecy rate over the rest of the mission
float64 energy_left_j                  # [J] Of the radio's budget
float64 solve_time_s                   # [s] Wall time of the latest plan
uint32 replans                         # Number of plans adopted since the start
string replan_reason                   # What changed to prompt the latest plan; empty if routine
