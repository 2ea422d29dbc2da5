# The scenario of Cui, Zhang, Wu and Ng (2018).
duration_s: 160
slot_s: 0.5
uav:
  start_m: [-400, -200]
  goal_m: [400, -200]
  altitude_m: 100
  max_speed_mps: 10
radio:
  mean_power_dbm: -5
  peak_to_mean: 4
  reference_snr_db: 80
receiver:
  position_m: [0, 0]
eavesdroppers:
  - {id: eve1, position_m: [-200, 0], radius_m: 20}
  - {id: eve2, position_m: [200, 0], radius_m: 80}
