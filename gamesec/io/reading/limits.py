"""How large an input may be. Past these, a file is refused before it can exhaust the memory."""

from gamesec.errors import InputError

MAX_BYTES = 128 * 2**20  # on disk and after unpacking; MATPOWER's 82,000-bus case has 22 MiB
MAX_NODES = 1_000_000
MAX_LINKS = 5_000_000  # networkx needs about 2 GB for this many
MAX_CELLS = 25_000_000  # one dense table or matrix: 5,000 by 5,000, or 200 MB of doubles
MAX_COLUMNS = 16_384  # as in Excel
MAX_DEPTH = 64  # real files nest under ten deep; this stays far from Python's recursion limit
MAX_LABEL_LENGTH = 1_000
MAX_LINE_LENGTH = 1_000_000  # a row of a table, or one XML tag
MAX_READER_MEMORY = 2 * 2**30  # of a reader in a child process; ten times the largest dense matrix
MAX_SECONDS = 300  # of such a reader, which needs a few for the largest file


def check_limit(count: float, limit: int, what: str) -> None:
    """Refuse a count of ``what`` (a plural noun) that is over its limit."""
    if count > limit:
        raise InputError(f"over the limit of {limit:,} {what}")
