"""JSON, within the limits."""

import json
from collections.abc import Callable
from typing import Any

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.messages import one_line


def parse_json(text: str, numbers: Callable[[str], Any] | None = None) -> Any:
    """The document. With ``numbers=str``, each number stays as it is written."""
    # Counted first, as three characters of JSON can become an object of a hundred bytes.
    containers = text.count("{") + text.count("[")
    limits.check_limit(containers, limits.MAX_NODES + limits.MAX_LINKS, "JSON objects and lists")
    limits.check_limit(text.count(","), limits.MAX_CELLS, "JSON values")
    try:
        return json.loads(text, parse_int=numbers, parse_float=numbers, parse_constant=numbers)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"over the limit of {limits.MAX_DEPTH} levels of nesting") from None
    except ValueError as error:  # an integer of thousands of digits
        raise InputError(f"not valid JSON ({one_line(error)})") from None
