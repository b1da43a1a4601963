"""Parses JSON, within the limits on size and nesting."""

import json
from collections.abc import Callable
from typing import Any

from gamesec.errors import InputError
from gamesec.io.reading import limits
from gamesec.io.reading.messages import one_line


def parse_json(text: str, numbers: Callable[[str], Any] | None = None) -> Any:
    """Parse a JSON document.

    Parameters
    ----------
    text : str
        The document.
    numbers : callable, optional
        Converts the text of each number. With `str`, a number stays as it is written.

    Returns
    -------
    object
        What `json.loads` gives.

    Raises
    ------
    InputError
        If the text is not JSON, or is over a limit.
    """
    # Counted first, as three characters of JSON can become an object of a hundred bytes.
    containers = text.count("{") + text.count("[")
    limits.check_limit(containers, limits.MAX_ITEMS, "JSON objects and lists")
    limits.check_limit(text.count(","), limits.MAX_CELLS, "JSON values")
    try:
        return json.loads(text, parse_int=numbers, parse_float=numbers, parse_constant=numbers)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}: not valid JSON ({error.msg})") from None
    except RecursionError:
        raise InputError(f"over the limit of {limits.MAX_DEPTH} levels of nesting") from None
    except ValueError as error:  # an integer of thousands of digits
        raise InputError(f"not valid JSON ({one_line(error)})") from None
