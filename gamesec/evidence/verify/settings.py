"""How closely, and for how long, `verify` checks."""

# The default for the widest gap that counts as optimal. It is also the most by which a computed
# value may miss a stated one, and by which multipliers are inflated before their test.
TOLERANCE = 1e-4
# The default seconds for the MILPs of one lower bound. The hardest benchmark's take a fraction.
TIME_LIMIT = 120.0
# A claim about many sets is checked set by set if that takes no more evaluations of V than this.
MOST_EVALUATIONS = 5000
# Otherwise a fresh search looks for a counterexample, for this long.
SEARCH_SECONDS = 10.0
