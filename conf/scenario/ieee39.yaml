budget: 3
attack_energy: 10000  # 100 MW rms
threshold: 64  # 8 mHz rms
sensor_cost: 0.64
