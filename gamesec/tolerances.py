"""The accuracy that results promise. Each figure is relative."""

# One disruption value is settled when its two bounds agree this well. It is ten times finer than
# GAP, so that the errors of single values cannot keep an allocation's gap open.
VALUE = 1e-6

# The default gap between an allocation's cost and its lower bound under the label "optimal".
GAP = 1e-5

# A lower bound may pass an upper one by this much, through rounding. Any more is a fault.
CROSSING = GAP

# Sums of typed-in numbers (probabilities, sensor costs) may miss their target by this much.
ROUNDING = 1e-9
