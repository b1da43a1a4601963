"""A certificate as a part of a result file. docs/reference/certificate.md describes the fields."""

from typing import Any

from gamesec.dynamics.evaluation import Nodes
from gamesec.dynamics.gram.model import DoseModel
from gamesec.dynamics.signals import Burst, Doses, Part, Sinusoid, SteadyState
from gamesec.game.certificate import Attack, Certificate
from gamesec.game.scenario import Scenario
from gamesec.storage.fields import Fields
from gamesec.storage.json_values import stored_labels


def stored_certificate(certificate: Certificate | None, scenario: Scenario) -> dict[str, Any]:
    """Return the one field "certificate", or no field if there is no certificate."""
    if certificate is None:
        return {}
    attacks = [
        {
            "nodes": stored_labels(scenario.labels(attack.nodes)),
            "parts": [_stored_part(part, scenario) for part in attack.parts],
        }
        for attack in certificate
    ]
    return {"certificate": attacks}


def read_certificate(fields: Fields, scenario: Scenario) -> Certificate | None:
    """Rebuild what `stored_certificate` gave. Only its form is checked, and not what it proves."""
    if "certificate" not in fields:
        return None
    attacks = []
    for attack in fields.records("certificate"):
        nodes = _read_positions(attack, "nodes", scenario)
        parts = (_read_part(part, len(nodes), scenario) for part in attack.records("parts"))
        attacks.append(Attack(nodes, tuple(parts)))
    return tuple(attacks)


def _stored_part(part: Part, scenario: Scenario) -> dict[str, Any]:
    if isinstance(part, Sinusoid):
        return {
            "kind": "sinusoid",
            "frequency": float(part.frequency),
            "real": part.amplitude.real.tolist(),
            "imaginary": part.amplitude.imag.tolist(),
        }
    if isinstance(part, Burst):
        return {
            "kind": "burst",
            "generator": part.generator.tolist(),
            "output": part.output.tolist(),
            "start": part.start.tolist(),
        }
    if isinstance(part, Doses):
        return {"kind": "doses", "profiles": part.profiles.transpose(2, 0, 1).tolist()}
    return {
        "kind": "steady_state",
        "amplitude": part.amplitude.tolist(),
        "sinks": stored_labels(scenario.labels(part.sinks)),
        "drains": part.drains.tolist(),
    }


def _read_part(fields: Fields, inputs: int, scenario: Scenario) -> Part:
    """Read one part of the signal of an attack on `inputs` nodes."""
    if isinstance(scenario.model, DoseModel):
        fields.text("kind", ("doses",))
        # There is at least one profile, so an empty list is refused below.
        count = max(1, len(fields.items("profiles").values))
        profiles = fields.array("profiles", count, inputs, scenario.model.slots)
        return Doses(profiles.transpose(1, 2, 0))
    kind = fields.text("kind", ("sinusoid", "burst", "steady_state"))
    if kind == "sinusoid":
        amplitude = fields.array("real", inputs) + 1j * fields.array("imaginary", inputs)
        return Sinusoid(fields.number("frequency"), amplitude)
    if kind == "burst":
        # A burst has at least one state, so an empty start is refused below.
        order = max(1, len(fields.items("start").values))
        return Burst(
            generator=fields.array("generator", order, order),
            output=fields.array("output", inputs, order),
            start=fields.array("start", order),
        )
    sinks = _read_positions(fields, "sinks", scenario)
    return SteadyState(fields.array("amplitude", inputs), sinks, fields.array("drains", len(sinks)))


def _read_positions(fields: Fields, key: str, scenario: Scenario) -> Nodes:
    labels = fields.labels(key)
    with fields.checking():
        return scenario.positions(labels, f"{fields.place}.{key}")
