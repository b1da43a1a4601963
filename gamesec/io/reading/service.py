"""Links that a column or an attribute marks as out of service."""

import unicodedata

from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.cells import TRUTH
from gamesec.io.reading.messages import quote

# By name: the value that a link in service has.
FLAGS = dict.fromkeys(
    ("in_service", "status", "br_status", "active", "is_active", "enabled", "online"), True
) | dict.fromkeys(("out_of_service", "inactive", "disabled", "offline"), False)

# WNTR's state of a link at the start, by name or by number. A control may open a closed link later.
_AT_START = "initial_status"
_OPEN_AT_START = ("open", "opened", "active", "cv", "1", "2", "3")
FLAGS[_AT_START] = True

# Not open and closed: a closed switch conducts, and a closed valve does not.
_STATES = dict.fromkeys(("on", "in service", "active", "enabled", "online"), True) | dict.fromkeys(
    ("off", "out of service", "inactive", "disabled", "offline"), False
)


def in_service(flag: str, value: str, network: NetworkBuilder) -> bool:
    """What the value of one of FLAGS says of a link. In doubt the link stays, with a warning."""
    word = unicodedata.normalize("NFKC", value).strip().removesuffix(".").lower().replace("_", " ")
    if flag == _AT_START:
        if word not in _OPEN_AT_START:
            advice = "A control may open them; delete those that stay closed."
            _warn_once(f"Links whose {quote(flag)} is not open", value, advice, network)
        return True
    if word in TRUTH:
        return TRUTH[word] == FLAGS[flag]
    if word not in _STATES:
        advice = "Write true or false to settle it."
        _warn_once(f"Links whose {quote(flag)} is neither true nor false", value, advice, network)
    return _STATES.get(word, True)


def _warn_once(links: str, value: str, advice: str, network: NetworkBuilder) -> None:
    """Only the first such value is named, as each link may have its own."""
    if not any(warning.startswith(links) for warning in network.warnings):
        network.warn(f"{links}, such as {quote(value.strip())}, were kept in service. {advice}")
