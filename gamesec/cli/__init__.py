"""The gamesec command. Only this package knows of Hydra, MLflow and the terminal.

A command passes through these modules in turn:

1. `main` answers ``--help``, and `launch` hands all else to Hydra, which composes the config.
2. With ``-m``, `sweeper` lists the jobs, and `sweep` does what comes before and after them all.
3. `runner` runs each job. It calls the task's module in `tasks`, which builds its scenario through
   `config` and calls the library. Then `tracking` logs the job to MLflow.
"""
