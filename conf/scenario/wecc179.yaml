budget: 4
attack_energy: 10000  # 100 MW rms
threshold: 900  # 30 mHz rms
sensor_cost: 9
attack_types: {1: 0.6, 2: 0.4}
