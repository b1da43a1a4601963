"""Starts a Ray that stays on this machine, unless a cluster was named.

Left to itself, Ray listens on the network, serves a dashboard and reports on its use. Three of the
means used here against that are undocumented: the argument ``_node_ip_address``, the variable
``RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER`` and the file ``ray_bootstrap_config.yaml``. So
``pyproject.toml`` limits Ray's version, and ``tests/cli/test_library_internals.py`` checks them.
"""

import os
import secrets
import site
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from omegaconf import DictConfig, OmegaConf

from gamesec.cli.hydra_internals import environment

# Ray reads these when it is imported. The second keeps its servers on loopback, on Linux too.
_ENVIRONMENT = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
_DEFAULTS = {"include_dashboard": False, "_node_ip_address": "127.0.0.1", "logging_level": "ERROR"}


@contextmanager
def local_ray(init: DictConfig) -> Iterator[None]:
    """Run a local Ray for the length of the ``with`` block, which Hydra's launcher then joins.

    Parameters
    ----------
    init : DictConfig
        The user's arguments for ``ray.init``. If they or ``RAY_ADDRESS`` name a cluster, nothing is
        started.
    """
    given: Any = OmegaConf.to_container(init, resolve=True)
    # To Ray, the address "local" means a new instance on this machine.
    address = given.get("address") or os.environ.get("RAY_ADDRESS") or "local"
    if address != "local":
        yield
        return
    os.environ.update(_ENVIRONMENT)
    import ray

    options: dict[str, Any] = {**_DEFAULTS, **given, "address": "local"}
    # Even with usage statistics off, Ray asks the cloud providers' metadata addresses where it
    # runs, unless the home folder holds a cluster file. So its daemons get a home that does, and
    # the jobs get the real one back.
    job_variables = options.setdefault("runtime_env", {}).setdefault("env_vars", {})
    job_variables.setdefault("HOME", str(Path.home()))
    with tempfile.TemporaryDirectory() as home:
        (Path(home) / "ray_bootstrap_config.yaml").write_text("{}\n")
        daemon_variables = {"HOME": home, "USERPROFILE": home, "PYTHONUSERBASE": site.getuserbase()}
        # Ray's daemons and workers would look for its token in different homes, so name one.
        if not os.environ.keys() & {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"}:
            os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
        try:
            with environment(daemon_variables):
                ray.init(**options)
            yield
        finally:
            ray.shutdown()
