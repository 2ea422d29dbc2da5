# What the radio may send. It must go silent at header.stamp + valid_for,
# unless a newer setpoint has replaced this one.

std_msgs/Header header                 # The stamp is the start of validity
float64 power_w                        # [W] 0 means silent
float64 codeword_rate                  # [bit/s/Hz] Rate of the wiretap code's codewords
float64 secrecy_rate                   # [bit/s/Hz] The part that is secret data; the rest is random
builtin_interfaces/Duration valid_for  # [s] Counted from the stamp, not from arrival
