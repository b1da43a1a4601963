budget: 4
attack_energy: 10000  # 100 MW rms
threshold: 2500  # 50 mHz rms
sensor_cost: 25
attack_types: {1: 0.6, 2: 0.4}
