duration_s: 10
slot_s: 0.5
uav: {start_m: [-30, 0], goal_m: [-10, 0], altitude_m: 40, max_speed_mps: 10}
radio: {mean_power_dbm: -10, peak_to_mean: 4, reference_snr_db: 80}
receiver: {position_m: [0, 0]}
eavesdroppers:
  - {id: eve, position_m: [90, 0], radius_m: 10, growth_mps: 0.5}
no_fly_zones:
  - {position_m: [-20, 20], radius_m: 5}
simulation:
  events:
    - {at_s: 3.03, id: van, position_m: [-45, 15], radius_m: 10, velocity_mps: [-1, 0]}
    - {at_s: 8, id: van, remove: true}
