"""Starts a Ray that stays on this machine, unless a cluster was named."""

import os
import secrets
import site
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from hydra.core.utils import env_override
from omegaconf import DictConfig, OmegaConf

# Ray reads these when it is imported. The second keeps its servers on loopback, on Linux too.
_ENVIRONMENT = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}


@contextmanager
def local_ray(init: DictConfig) -> Iterator[None]:
    """`init` holds the user's arguments for `ray.init`. Hydra's launcher joins the running Ray."""
    given: Any = OmegaConf.to_container(init, resolve=True)
    # To Ray, the address "local" means a new one on this machine.
    if (given.get("address") or os.environ.get("RAY_ADDRESS") or "local") != "local":
        yield
        return
    os.environ.update(_ENVIRONMENT)
    import ray

    options: dict[str, Any] = {"include_dashboard": False, "_node_ip_address": "127.0.0.1"}
    options |= {"logging_level": "ERROR", **given, "address": "local"}
    environment = options.setdefault("runtime_env", {})
    environment.setdefault("env_vars", {}).setdefault("HOME", str(Path.home()))
    # Even with usage statistics off, Ray asks the cloud providers' metadata addresses where it
    # runs, unless the home folder holds a cluster file. So its daemons get a home that does.
    with tempfile.TemporaryDirectory() as home:
        (Path(home) / "ray_bootstrap_config.yaml").write_text("{}\n")
        moved = {"HOME": home, "USERPROFILE": home, "PYTHONUSERBASE": site.getuserbase()}
        # Ray's daemons and workers would look for its token in different homes, so name one.
        if not os.environ.keys() & {"RAY_AUTH_TOKEN", "RAY_AUTH_TOKEN_PATH"}:
            os.environ["RAY_AUTH_TOKEN"] = secrets.token_hex(32)
        try:
            with env_override(moved):
                ray.init(**options)
            yield
        finally:
            ray.shutdown()
