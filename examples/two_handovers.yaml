# The site of two_handovers.py. Its goals bring their own places, durations and files, so goal_m and
# duration_s only serve the scenario's own mission, which it never starts.
duration_s: 30
slot_s: 0.5
uav:
  start_m: [-40, -20]
  goal_m: [40, -20]
  altitude_m: 10
  max_speed_mps: 8
radio:
  mean_power_dbm: -5
  peak_to_mean: 4
  reference_snr_db: 80
  bandwidth_hz: 1000000
channel:
  rician_k_db: 15
  shadowing_db: 2
receiver:
  position_m: [0, 0]
eavesdroppers:
  # All that is known of the walker until the tracker's first estimate replaces it.
  - {id: walker, position_m: [60, 220], radius_m: 100}
