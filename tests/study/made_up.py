from gamesec.study.rows import Run


def run(defender, cost, status="feasible", bound=0.0, digest="a", seconds=1.0, **params):
    """With no cost, it is a run that failed."""
    params = {
        "network": "net",
        "task": "allocate",
        "defender": defender,
        "storage": "psd",
        **params,
    }
    if cost is None:
        return Run(params, {"scenario_hash": digest, "error": "it broke"}, {}, "FAILED")
    metrics = {"expected_cost": cost, "lower_bound": bound, "runtime_s": seconds}
    return Run(params, {"status": status, "scenario_hash": digest}, metrics)
