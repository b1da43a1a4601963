"""The hydraulic turbine and its governor: HYGOV."""

from gamesec.plants.grid.models.table import Parameters, grid_model
from gamesec.plants.grid.models.valid_values import require_positive
from gamesec.plants.grid.unit import Unit

# A gate that is open by less than this, per unit, is shut.
_SHUT = 1e-6


@grid_model("HYGOV", "governor", "R r Tr Tf Tg VELM GMAX GMIN TW At Dturb qNL")
def hygov(p: Parameters, unit: Unit) -> None:
    """Model a governor with a permanent droop R and a temporary droop r, and a rigid penstock.

    With the gate g, the flow q and the deviation ω of the speed, the head is `h = (q / g)²`, and

        TW q' = 1 - h,    Pm = At h (q - qNL) - Dturb g ω.

    Checked against HYGOV of OpenIPSL, and HydroTurbineGov of PowerSimulationsDynamics.jl.
    """
    require_positive(p, "r", "Tr", "At")
    opening = unit.mechanical_power.rest / p.At + p.qNL
    if opening < _SHUT:
        # The penstock's pole is at -2 / (g TW), so a negative opening would make it unstable.
        unit.remark("These pump or have their gates shut, so their mechanical power is held")
        return
    desired_gate = unit.variable(opening)
    error = (p.R * (opening - desired_gate) - unit.speed).lag(p.Tf)
    desired_gate.define(error.pi(1 / p.r, 1 / (p.r * p.Tr), rest=opening))
    gate = desired_gate.limited(p.GMIN, p.GMAX).lag(p.Tg)
    flow = unit.variable(opening)
    head = (flow / gate) ** 2
    flow.integrate(1 - head, p.TW)
    unit.mechanical_power.define(p.At * head * (flow - p.qNL) - p.Dturb * gate * unit.speed)
