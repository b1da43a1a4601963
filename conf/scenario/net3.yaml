budget: 5
attack_energy: 1  # 1 mg/L rms
threshold: 0.01  # 0.1 mg/L rms
sensor_cost: 0.0001
attack_types: {1: 0.6, 2: 0.4}
