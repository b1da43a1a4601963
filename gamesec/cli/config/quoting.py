"""Quotes labels and paths in overrides, so that they arrive as they were typed.

Hydra would read ``1.50`` as a number, and refuses ``Zürich`` or ``grid (1).csv`` without a second
pair of quotes.
"""

import re

from gamesec.cli.hydra_internals import in_quotes

# The keys whose value is a list of labels.
_LABEL_KEYS = {"task.monitors", "scenario.required", "scenario.forbidden", "scenario.attackable"}
# The keys whose value is one text.
_TEXT_KEYS = {
    "network.path",
    "network.node_table",
    "network.name",
    "network.weight",
    "network.sheet",
    "network.variable",
    "dynamics.dyr",
    "dynamics.machines",
    "task.path",
    "task.sweep",
    "tracking.uri",
    "tracking.experiment",
}
# These stay open to interpolation, which is how Hydra's folders are usually named.
_FOLDER_KEYS = {"hydra.run.dir", "hydra.sweep.dir"}

# Text in single or double quotes, in which a backslash escapes the next character.
_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
# One item of a list: quoted text, or all up to the next comma or bracket, without the spaces
# around it. A bare item cannot start with a brace, which opens a mapping.
_ITEM = rf"""{_QUOTED}|[^\s,\[\]{{}}'"](?:[^,\[\]]*[^\s,\[\]])?"""
# A list in brackets that holds nothing but such items.
_FLAT_LIST = rf"\[\s*(?:(?:{_ITEM})\s*(?:,\s*(?:{_ITEM})\s*)*)?\]"


def quoted(text: str) -> str:
    """Quote `text` as the value of an override, and keep ``${`` from starting an interpolation."""
    # The backslashes before an interpolation are doubled, and one more escapes it.
    return in_quotes(re.sub(r"(\\*)\$\{", r"\1\1\\${", text))


def quoted_value(key: str, value: str, sweeping: bool) -> str:
    """Add the quotes that the value of an override needs.

    Parameters
    ----------
    key : str
        The config key. Only those that hold labels, names or paths get quotes.
    value : str
        What was typed after the equals sign.
    sweeping : bool
        Whether ``-m`` was given, so that a comma outside brackets parts the values of a sweep.

    Returns
    -------
    str
        The value for Hydra to read.

    Examples
    --------
    >>> quoted_value("task.monitors", "007,Zürich", sweeping=False)
    "['007','Zürich']"
    """
    if value in ("", "null"):
        return value
    if key == "scenario.groups" or (key in _LABEL_KEYS and value.startswith("[")):
        # Quoted text is matched too, so that brackets inside it are not taken for a list.
        return re.sub(f"{_QUOTED}|{_FLAT_LIST}", _quoted_list, value)
    if value[0] in "'\"":
        return value
    if key in _LABEL_KEYS:
        items = re.sub(_ITEM, _quoted_item, value)
        return items if sweeping else f"[{items}]"
    if key in _TEXT_KEYS:
        texts = value.split(",") if sweeping else [value]
        return ",".join(map(quoted, texts))
    if key in _FOLDER_KEYS:
        return in_quotes(value)
    if key == "network.decimal" and value == ",":
        return quoted(value)
    return value


def _quoted_list(found: re.Match[str]) -> str:
    text = found[0]
    return re.sub(_ITEM, _quoted_item, text) if text.startswith("[") else text


def _quoted_item(found: re.Match[str]) -> str:
    text = found[0]
    return text if text[0] in "'\"" else quoted(text)
