"""Links that a column or an attribute marks as out of service."""

from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.cells import TRUTH
from gamesec.io.reading.messages import quote

# By name: the value that a link in service has.
FLAGS = dict.fromkeys(
    ("in_service", "status", "br_status", "active", "is_active", "enabled", "online"), True
) | dict.fromkeys(("out_of_service", "inactive", "disabled", "offline"), False)

# Not open and closed: a closed switch conducts, and a closed valve does not.
_STATES = dict.fromkeys(("on", "in service", "active", "enabled", "online"), True) | dict.fromkeys(
    ("off", "out of service", "inactive", "disabled", "offline"), False
)


def in_service(flag: str, value: str, network: NetworkBuilder) -> bool:
    """What the value of one of FLAGS says of a link. In doubt the link stays, with a warning."""
    word = value.strip().lower().replace("_", " ")
    if word in TRUTH:
        return TRUTH[word] == FLAGS[flag]
    if word not in _STATES:
        network.warn(f"Links whose {quote(flag)} is neither true nor false were kept in service.")
    return _STATES.get(word, True)
