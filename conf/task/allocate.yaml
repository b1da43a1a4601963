# Choose the monitors.
name: allocate
