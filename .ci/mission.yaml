# A short mission with one surprise, for checks that fly the whole graph.
duration_s: 70
slot_s: 0.5
uav: {start_m: [-60, -40], goal_m: [60, -40], altitude_m: 40, max_speed_mps: 10}
radio: {mean_power_dbm: -10, peak_to_mean: 4, reference_snr_db: 80, bandwidth_hz: 1000000}
receiver: {position_m: [0, 0]}
eavesdroppers:
  - {id: eve, position_m: [90, 0], radius_m: 10}
simulation:
  events:
    - {at_s: 10, id: intruder, position_m: [-45, 15], radius_m: 10}
