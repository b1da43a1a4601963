"""Tells Hydra's launchers apart by class, since a user's config may give one any name."""

from typing import Any

from hydra.core.plugins import Plugins

RAY = "hydra_plugins.hydra_ray_launcher.ray_launcher.RayLauncher"
JOBLIB = "hydra_plugins.hydra_joblib_launcher.joblib_launcher.JoblibLauncher"


def launches_with(hydra: Any, launcher: str) -> bool:
    """Tell whether the configured launcher is of a class, or of a subclass of it.

    Parameters
    ----------
    hydra : DictConfig
        The part of the config under the key ``hydra``.
    launcher : str
        The full name of the class: `RAY` or `JOBLIB`.

    Returns
    -------
    bool
        False also if Hydra does not know the configured class, which it then refuses to start.
    """
    configured = Plugins.instance().class_name_to_class.get(hydra.launcher.get("_target_"))
    if configured is None:
        return False
    # Hydra loads a plug-in's module anew at each scan, so issubclass could miss a true subclass.
    ancestors = [f"{each.__module__}.{each.__name__}" for each in configured.__mro__]
    return launcher in ancestors
