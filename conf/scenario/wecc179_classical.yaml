budget: 3
attack_energy: 10000  # 100 MW rms
threshold: 900  # 30 mHz rms
sensor_cost: 9
