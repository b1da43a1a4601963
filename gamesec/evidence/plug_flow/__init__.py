"""The evidence under plug flow, which has no state space.

`playback` plays doses on the whole network, with no Gram matrix. `multipliers` tests an upper
bound. `finer_step` finds what doses that change more often can do.
"""
