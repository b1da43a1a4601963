"""The static var compensator CSVGN1, which the power-flow data list as a generator."""

from gamesec.plants.grid.models.table import Parameters, grid_model
from gamesec.plants.grid.unit import Unit

# An active power below this, per unit, is 0 but for the rounding of the power flow.
_NO_POWER = 1e-6


@grid_model("CSVGN1", "source", "K T1 T2 T3 T4 T5 RMIN VMAX VMIN CBASE")
def csvgn1(p: Parameters, unit: Unit) -> None:
    """Model a capacitor of CBASE Mvar beside a reactor of MBASE Mvar, which thyristors control.

    The reactor's susceptance follows the voltage at the unit's bus through

        K (1 + s T1) (1 + s T2) / ((1 + s T3) (1 + s T4) (1 + s T5)).

    Checked against CSVGN1 of OpenIPSL and of GridDyn.
    """
    squared = unit.voltage**2
    capacitor = p.CBASE / unit.rating
    reactor_at_rest = capacitor - unit.reactive_power.rest / squared.rest
    regulator = (p.K * unit.own_bus.voltage).resting_at(reactor_at_rest)
    # The longer lead goes with the longer lag, so that it stays if the other lag is 0.
    for lead, lag in zip(sorted([p.T1, p.T2]), sorted([p.T3, p.T4]), strict=True):
        regulator = regulator.lead_lag(lead, lag)
    reactor = regulator.limited(p.VMIN, p.VMAX).lag(p.T5).limited(p.RMIN / unit.rating, 1.0)
    unit.reactive_power.define((capacitor - reactor) * squared)
    if abs(unit.active_power.rest) > _NO_POWER:
        unit.remark("These compensators have an active power in the power flow, which is held")
