"""One module for each task. Its ``run(job, ...)`` takes the task's config keys as arguments.

Those arguments come straight from the user's config, so each task checks them.
"""

# Each task, and whether it makes an MLflow run. Those that only look at something do not.
TRACKED = {
    "allocate": True,
    "assess": True,
    "frontier": True,
    "equilibrium": True,
    "harden": True,
    "verify": True,
    "figure1": True,
    "figure2": True,
    "inspect": False,
    "compare": False,
}
