duration_s: 6
slot_s: 0.5
uav: {start_m: [-5, 0], goal_m: [5, 0], altitude_m: 30, max_speed_mps: 10}
radio: {mean_power_dbm: -10, peak_to_mean: 4, reference_snr_db: 80}
channel: {rician_k_db: 15}
receiver: {position_m: [0, 0]}
secured_area: {position_m: [0, 0], radius_m: 150}
simulation: {position_noise_m: 2}
