# The paper's mission in flight. A third eavesdropper turns up beside the best spot to hover,
# and later the second one leaves.
duration_s: 160
slot_s: 0.5
uav:
  start_m: [-400, -200]
  goal_m: [400, -200]
  altitude_m: 100
  max_speed_mps: 10
  max_accel_mps2: 3
radio:
  mean_power_dbm: -5
  peak_to_mean: 4
  reference_snr_db: 80
receiver:
  position_m: [0, 0]
eavesdroppers:
  - {id: eve1, position_m: [-200, 0], radius_m: 20}
  - {id: eve2, position_m: [200, 0], radius_m: 80}
simulation:
  events:
    - {at_s: 50, id: eve3, position_m: [-90, 30], radius_m: 20}
    - {at_s: 80, id: eve2, remove: true}
