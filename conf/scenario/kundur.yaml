budget: 2
attack_energy: 10000  # 100 MW rms
threshold: 1600  # 40 mHz rms
sensor_cost: 16
attack_types: {1: 0.6, 2: 0.4}
