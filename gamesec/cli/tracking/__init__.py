"""Keeps each job as a run in MLflow.

`describe` turns a finished job into a `Record`, `log` writes that through MLflow's client, and
`store` opens the client. Only `relocation` touches MLflow's database itself.
"""
