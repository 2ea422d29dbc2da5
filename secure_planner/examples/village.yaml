# A flight with margins for a real radio. The drone descends among the buildings of a village to its
# receiver, since from low down the receiver hears far better than anyone else. Then a car turns up.
# The chance that anything leaks is one in a million, the default.
duration_s: 150
slot_s: 1
uav:
  start_m: [-260, -110]
  goal_m: [260, -110]
  altitude_m: 50
  altitude_range_m: [8, 100]
  max_speed_mps: 10
radio:
  mean_power_dbm: -5
  peak_to_mean: 4
  reference_snr_db: 80
  power_tolerance_db: 0.5
  bandwidth_hz: 1000000
  block_symbols: 20000
  antenna: {pattern: patch, tilt_deg: 10}
channel:
  rician_k_db: 15
  shadowing_db: 2
  eavesdropper_gain_db: 2
  colluding: true
receiver:
  position_m: [0, 0]
  height_m: 1.5
secured_area: {position_m: [0, 0], radius_m: 500, height_m: 2}
eavesdroppers:
  - {id: van, position_m: [290, 130], radius_m: 25}
buildings:
  - {id: tower, position_m: [-150, -62], radius_m: 16, height_m: 85}
  - {id: hall, polygon_m: [[-85, -60], [-45, -60], [-45, -5], [-85, -5]], height_m: 28}
  - {id: school, polygon_m: [[40, -55], [95, -55], [95, -35], [60, -35], [60, 5], [40, 5]], height_m: 24}
  - {id: barn, polygon_m: [[-20, 40], [25, 40], [25, 62], [-20, 62]], height_m: 18}
  - {id: silo, position_m: [160, -75], radius_m: 14, height_m: 60}
simulation:
  events:
    - {at_s: 70, id: car, position_m: [-150, 130], radius_m: 15}
