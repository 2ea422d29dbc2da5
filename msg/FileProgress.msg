# How far the mission's file has got.

uint8 STATE_WAITING=0    # For the radio, or for an answer from the ground station
uint8 STATE_SENDING=1    # The ground station answers
uint8 STATE_DELIVERED=2  # It has checked the whole file, and stored it
uint8 STATE_FAILED=3     # Nothing more is sent in this mission

std_msgs/Header header   # The stamp is when this held
uint32 order_id          # The id of the FileOrder
string name              # Of the file
uint8 state              # One of STATE_*
string message           # Why it waits, is slow or has failed; otherwise empty
uint64 file_bytes        # [B] The file's size
uint64 delivered_bytes   # [B] Its unbroken beginning on the ground, as acknowledged
uint64 resumed_bytes     # [B] So many of those were there before this sender began
float64 time_left_s      # [s] Roughly, by the plan; NaN if the rest does not fit in it
uint16 part              # The part that is being sent, from 1; 0 before the first
uint32 randomness_bytes  # [B] Of that part
