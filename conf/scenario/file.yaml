# @package _global_
# No parameter is set, so thresholds and the sensor cost follow the network. Some networks, large
# symmetric ones above all, take hours to prove, so a first run stops with the best set so far.
time_limit: 300
