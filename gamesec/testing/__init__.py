"""The contract suites, which run on every registered defender, oracle and evaluator.

    pytest --pyargs gamesec.testing -k NAME

Each plug-in is tested on the dynamics and storages that it declares.
"""
