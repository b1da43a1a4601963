"""The evidence that needs a plant's matrices, `x' = A x + B ζ`.

It all starts from an `AttackedPlant`, which a plant with no state space cannot give.
"""
