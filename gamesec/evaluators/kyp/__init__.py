"""V by the KYP lemma, in which a Hamiltonian test takes the place of the storage matrix P.

Only the multipliers are then unknown: one for each monitor and each attacked node.

================  ====================================================================
`refinement`      Solves reduced models of rising order, and accounts for their errors.
`normalisation`   Brings such a model to the units of a `system.NormalisedSystem`.
`cutting_planes`  Finds the least feasible multipliers on one model.
`relaxation`      The cuts so far, and the linear program that gives the lower bound.
`hamiltonian`     Finds the frequencies at which multipliers may be infeasible.
`sinusoids`       The worst attack at one frequency.
`bursts`          The test and the attacks that only storage "psd" has.
`replay`          Plays on one model an attack that was found on another.
================  ====================================================================
"""
