"""Reads the columns and attributes, called flags here, that say whether a link is in service."""

import unicodedata

from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.cells import TRUTH
from gamesec.io.reading.messages import quote

# WNTR's state of a link at the start, by name or by number. A control may open a closed link later.
_AT_START = "initial_status"
_OPEN_AT_START = ("open", "opened", "active", "cv", "1", "2", "3")

# The name of each flag, and the truth value that it has on a link in service.
FLAGS = {
    **dict.fromkeys(("in_service", "status", "br_status", "active", "is_active"), True),
    **dict.fromkeys(("enabled", "online"), True),
    **dict.fromkeys(("out_of_service", "inactive", "disabled", "offline"), False),
    _AT_START: True,
}
# These words mean the same under any flag. "Open" and "closed" are not among them, because a
# closed switch conducts and a closed valve does not.
_ON = ("on", "in service", "active", "enabled", "online")
_OFF = ("off", "out of service", "inactive", "disabled", "offline")


def in_service(flag: str, value: str, network: NetworkBuilder) -> bool:
    """Tell whether a flag's value leaves a link in service.

    Parameters
    ----------
    flag : str
        One of `FLAGS`.
    value : str
        What the file gives the link under that name.
    network : NetworkBuilder
        It gets a warning if the value is not understood.

    Returns
    -------
    bool
        False only if the value clearly says that the link is out of service.
    """
    word = unicodedata.normalize("NFKC", value).strip().removesuffix(".").lower().replace("_", " ")
    if flag == _AT_START:
        if word not in _OPEN_AT_START:
            advice = "A control may open them; delete those that stay closed."
            _warn_once(f"Links whose {quote(flag)} is not open", value, advice, network)
        return True
    if word in TRUTH:
        return TRUTH[word] == FLAGS[flag]
    if word not in _ON + _OFF:
        advice = "Write true or false to settle it."
        _warn_once(f"Links whose {quote(flag)} is neither true nor false", value, advice, network)
    return word not in _OFF


def _warn_once(links: str, value: str, advice: str, network: NetworkBuilder) -> None:
    """Warn of the first doubtful value alone, since every link may have a different one."""
    if not any(warning.startswith(links) for warning in network.warnings):
        network.warn(f"{links}, such as {quote(value.strip())}, were kept in service. {advice}")
