"""``load_grid_points``: one grid's models at several load levels, and with each branch out."""

import re
import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

from gamesec import checks
from gamesec.dynamics.models.linear_model import LinearModel
from gamesec.errors import InputError
from gamesec.io.atomic import FilePath
from gamesec.io.reading.messages import listing, located, quote
from gamesec.plants.grid.changes import Change, Outage, outages_of
from gamesec.plants.grid.descriptor import UnstableGrid
from gamesec.plants.grid.opening import Rebuilder, open_grid
from gamesec.runtime.progress import Ticker
from gamesec.runtime.threads import one_blas_thread

# The name of the point with every branch in service.
_INTACT = "intact"


class GridPoints(dict[str, LinearModel]):
    """The models of one grid, by the name of their operating point.

    Attributes
    ----------
    left_out : dict of str to str
        The cause for each point that has no model, by its name.
    unstable : tuple of str
        The names of those at which the grid is unstable or undamped.
    """

    def __init__(self) -> None:
        super().__init__()
        self.left_out: dict[str, str] = {}
        self.unstable: tuple[str, ...] = ()


class _LeftOut(NamedTuple):
    cause: str
    is_unstable: bool


def load_grid_points(
    path: FilePath,
    dyr: FilePath | None = None,
    *,
    outages: str | Iterable[Any] = (),
    load_scales: Iterable[float] = (1,),
    **options: Any,
) -> GridPoints:
    """Read a power grid, and linearise it at each load level, intact and with each branch out.

    Each point gets its own power flow. The points are built through joblib, one after another
    unless `joblib.parallel_config` gives it more workers.

    Parameters
    ----------
    path, dyr
        As in `load_grid`.
    outages : "all" or iterable
        The lines and transformers that go out, one at a time. Each is named by its buses, as
        "6-11" or (6, 11). Where several are in parallel, add the circuit, as in "6-11:2".
    load_scales : iterable of float
        The factors on every load. The generators' active powers are scaled alike, and the slack
        makes up the losses. The machines themselves do not change.
    **options
        The other arguments of `load_grid`.

    Returns
    -------
    dict of str to LinearModel
        The point "intact" comes first, and then each outage under its name. At another scale than
        1 the names end as in "6-11 at 0.8", and those points follow. A point that splits the grid,
        has no power flow or is unstable is left out: the attribute `left_out` gives each one's
        cause by its name, and `unstable` names those of the last kind.

    Raises
    ------
    InputError
        If `load_grid` refuses the grid as it stands, if an outage names no one branch, or if every
        point is left out.

    Warns
    -----
    UserWarning
        As `load_grid` does, and if any point is left out.

    Examples
    --------
    >>> import gamesec
    >>> points = gamesec.load_grid_points("kundur", outages=["7-8:1"], load_scales=[0.9, 1])
    >>> list(points)
    ['intact', '7-8:1', 'intact at 0.9', '7-8:1 at 0.9']
    """
    import joblib

    scales = _checked_scales(load_scales)
    grid = open_grid(path, dyr, **options)
    with located(grid.name):
        chosen = _chosen_outages(outages, outages_of(grid.rebuilder.grid))
    changes = {
        name if scale == 1 else f"{name} at {scale:.12g}": Change(rows, scale)
        for scale in scales
        for name, rows in {_INTACT: (), **chosen}.items()
    }
    # A model that this process has added to the table may be unknown to another.
    physical = grid.model.physical
    has_added_models = physical and physical.case and "added_models" in physical.case
    parallel = joblib.Parallel(n_jobs=1 if has_added_models else None, return_as="generator")
    built = parallel(joblib.delayed(_built)(grid.rebuilder, each) for each in changes.values())

    points = GridPoints()
    ticker = Ticker()
    for done, (name, found) in enumerate(zip(changes, built, strict=True), 1):
        ticker.say(f"Operating points built: {done:,} of {len(changes):,}")
        if isinstance(found, _LeftOut):
            points.left_out[name] = found.cause
            points.unstable += (name,) if found.is_unstable else ()
        else:
            found.notes += tuple(note for note in grid.own_notes if note not in found.notes)
            points[name] = found
    if not points:
        name, cause = next(iter(points.left_out.items()))
        raise InputError(f"{grid.name}: no operating point is left; at {quote(name)}, {cause}")
    for sentence in (*grid.doubts, *_left_out_warning(points)):
        warnings.warn(f"{grid.file_name}: {sentence}", stacklevel=2)
    return points


@one_blas_thread
def _built(rebuilder: Rebuilder, change: Change) -> LinearModel | _LeftOut:
    try:
        model, doubts, _ = rebuilder.at(change)
    except InputError as error:
        return _LeftOut(str(error), isinstance(error, UnstableGrid))
    model.notes += tuple(doubts)
    # The Schur form is twice the size of A, and is worked out again when it is needed.
    vars(model).pop("schur_form", None)
    return model


def _checked_scales(given: Any) -> list[float]:
    """Return the scales with 1 first, if it is among them."""
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f"load_scales must be a list of numbers, not {given!r}")
    scales = [checks.number(scale, "each of load_scales") for scale in given]
    if not scales or len({f"{scale:.12g}" for scale in scales}) < len(scales):
        raise InputError(f"load_scales must hold one or more different numbers, not {scales}")
    return sorted(scales, key=lambda scale: scale != 1)


def _chosen_outages(given: Any, outages: list[Outage]) -> dict[str, tuple[int, ...]]:
    """Return the rows of each outage that was asked for, by its name."""
    named = dict(zip(_names(outages), outages, strict=True))
    if isinstance(given, str) and given == "all":
        return {name: outage.rows for name, outage in named.items()}
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise InputError(f'outages must be "all" or a list of branches, not {given!r}')
    chosen = {}
    for typed in given:
        name = _name_meant(typed, named)
        if name in chosen:
            raise InputError(f"outages: {quote(name)} is listed twice")
        chosen[name] = named[name].rows
    return chosen


def _names(outages: list[Outage]) -> list[str]:
    """Name each outage by its buses, and by its circuit too if it has others in parallel."""
    in_parallel = Counter(frozenset(outage.buses) for outage in outages)
    seen: Counter[tuple[frozenset[str], str]] = Counter()
    names = []
    for buses, circuit, _ in outages:
        seen[frozenset(buses), circuit] += 1
        # A line and a transformer between two buses may have the same circuit.
        repeats = "'" * (seen[frozenset(buses), circuit] - 1)
        suffix = f":{circuit}{repeats}" if in_parallel[frozenset(buses)] > 1 else ""
        names.append("-".join(buses) + suffix)
    return names


def _name_meant(typed: Any, named: dict[str, Outage]) -> str:
    """Find the one outage that a user's text or tuple of buses stands for, in any order."""
    text = "-".join(map(str, typed)) if isinstance(typed, tuple | list) else str(typed)
    if text in named:
        return text
    ends, _, circuit = re.sub(r"\s", "", text).partition(":")
    between = [name for name in named if sorted(named[name].buses) == sorted(ends.split("-"))]
    fitting = [name for name in between if circuit.upper() in ("", named[name].circuit)]
    if len(fitting) == 1:
        return fitting[0]
    if between:
        raise InputError(f"outages: for {quote(text)}, choose among {listing(between)}")
    raise InputError(
        f"outages: no line or transformer {quote(text)} is in service; they are named as in "
        f"{listing(named)}"
    )


def _left_out_warning(points: GridPoints) -> list[str]:
    if not points.left_out:
        return []
    total = len(points) + len(points.left_out)
    sentence = f"{len(points.left_out):,} of {total:,} operating points were left out."
    if points.unstable:
        sentence += f" The grid is unstable or undamped at {listing(points.unstable)}."
    return [f"{sentence} The attribute left_out gives each cause."]
