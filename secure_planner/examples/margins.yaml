# The paper's mission with margins for a real radio and a real channel. It flies far lower, which
# buys back the rate that they cost. The chance that anything leaks is one in a million, the default.
# docs/margins.md explains each key.
duration_s: 160
slot_s: 1
uav:
  start_m: [-400, -200]
  goal_m: [400, -200]
  altitude_m: 10
  max_speed_mps: 10
radio:
  mean_power_dbm: -5
  peak_to_mean: 4
  reference_snr_db: 80
  power_tolerance_db: 0.5
  block_symbols: 20000
channel:
  rician_k_db: 20
  shadowing_db: 2
  eavesdropper_gain_db: 2
receiver:
  position_m: [0, 0]
eavesdroppers:
  - {id: eve1, position_m: [-200, 0], radius_m: 20}
  - {id: eve2, position_m: [200, 0], radius_m: 80}
