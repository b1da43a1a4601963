"""The contract suites, which run on every registered defender, oracle and evaluator.

    pytest --pyargs gamesec.testing -k NAME

Each plug-in is tested on the kinds of plant and the storages that it declares. `cases` has a small
scenario for each kind of plant, and `brute_force` the answers to compare with. Only the comparison
with the literal SDP needs a state space, and it is skipped for a plant that has none.
"""
