"""What every model has, whatever its dynamics: labelled inputs and outputs, and its notes."""

from abc import ABC, abstractmethod
from collections.abc import Hashable

import numpy as np
from scipy import sparse

from gamesec.dynamics.models.physical import DESCRIPTIONS, Physical, bus_loads


class Model(ABC):
    """A plant whose inputs can be attacked, and whose outputs monitored.

    Parameters
    ----------
    inputs, outputs : tuple
        Their labels. A label in both is one node.

    Attributes
    ----------
    nodes : tuple
        The outputs, followed by the inputs that are not outputs.
    input_nodes : ndarray of int
        The position in `nodes` of each input.
    notes : tuple of str
        What was assumed in building the model. Every result repeats them.
    physical : Physical or None
        The units, names and coordinates of a grid or a water network.
    adjacency : sparse array or None
        For a model on a network, entry [v, u] is the weight with which node u influences node v.
    """

    notes: tuple[str, ...] = ()
    physical: Physical | None = None
    adjacency: sparse.csr_array | None = None

    def __init__(self, inputs: tuple[Hashable, ...], outputs: tuple[Hashable, ...]) -> None:
        self.inputs = inputs
        self.outputs = outputs
        self.nodes = tuple(dict.fromkeys((*outputs, *inputs)))
        index = {label: position for position, label in enumerate(self.nodes)}
        self.input_nodes = np.array([index[label] for label in inputs], int)

    @property
    @abstractmethod
    def size(self) -> str:
        """The size in words."""

    @property
    def parameters(self) -> dict[str, np.ndarray]:
        """The per-node values that `Scenario.replace` can change, by the name of their argument."""
        return {}

    @property
    def load_mw(self) -> dict[Hashable, float]:
        """A grid's own active load at each input, in MW, by label. On any other model it is empty.

        The loads that are in service at a bus add up. The sum is negative where the case nets off
        more generation than the bus draws, and 0 where the load is purely reactive.

        Examples
        --------
        An attack whose rms is a tenth of each bus's load:

        >>> import gamesec
        >>> grid = gamesec.load_grid("kundur")
        >>> {bus: round(mw) for bus, mw in grid.load_mw.items()}
        {'7': 1159, '8': 1575}
        >>> energy = {bus: (0.1 * mw) ** 2 for bus, mw in grid.load_mw.items()}
        >>> arguments = gamesec.plant_defaults(grid, attack_energy=energy)
        >>> scenario = gamesec.Scenario.from_model(grid, **arguments)

        `plant_defaults` takes the buses with no load out of `attackable`. `Scenario.from_model`
        alone refuses their energy of 0.
        """
        if self.physical is None or self.physical.case is None:
            return {}
        loads = bus_loads(self.physical.case)
        return {bus: loads.get(str(bus), 0.0) for bus in self.inputs}

    @property
    def description(self) -> str:
        """A few sentences for the report, on what the model stands for and how far it holds."""
        if self.physical is not None:
            return DESCRIPTIONS[self.physical.kind]
        return "The plant is a linear state-space model, and holds only as far as that does."
