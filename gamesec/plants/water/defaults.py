"""What is assumed of a contaminant in a water network where the user gives no value."""

# The `transport` of `load_water`, by the name of its dynamics.
TRANSPORTS = {"plug_flow": "plug_flow", "water_quality": "mixed"}

# The first-order decay rate, per hour.
DECAY = 0.02

# Under plug flow: the days that are simulated, and the hours over which a dose is constant.
DAYS = 7
STEP = 1.0

# The concentration that an attack adds at each attacked node, in mg/L rms.
INJECTED = 1.0

# The concentration at which a monitor raises its alarm, in mg/L rms.
ALARM = 0.1
