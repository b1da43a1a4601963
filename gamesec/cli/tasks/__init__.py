"""One module for each task. Its `run(job, ...)` takes the task's config keys as arguments."""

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
# The tasks that write a report.
REPORTED = ("allocate", "assess", "frontier", "equilibrium")
