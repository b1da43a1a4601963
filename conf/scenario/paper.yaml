# The paper's parameters. Its attack types are the default ones, and stay out of this file because
# Hydra would merge a user's own into them.
budget: 3
attack_energy: 10
self_loop: 0.7
performance_weight: 1.0
threshold: 0.5
sensor_cost: 0.3
