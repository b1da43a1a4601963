"""Opens a table by what the file holds, since a workbook is often saved under a .csv name."""

from gamesec.errors import InputError
from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.options import Options
from gamesec.io.reading.text import decode
from gamesec.io.tables.delimited import delimited_table
from gamesec.io.tables.table import HeaderTest, Table

_ZIP = b"PK\x03\x04"  # how an .xlsx file starts
_OLE = b"\xd0\xcf\x11\xe0"  # how an .xls file starts, or an encrypted .xlsx file


def open_table(
    data: bytes, options: Options, is_header: HeaderTest, network: NetworkBuilder
) -> Table:
    """Open the table in a text file or a workbook.

    Parameters
    ----------
    data : bytes
        The file.
    options : Options
        Its `encoding`, `decimal` and `sheet` are used.
    is_header : callable
        Recognises the cells of the expected header, which helps to choose the delimiter or sheet.
    network : NetworkBuilder
        It gets the notes and warnings.

    Returns
    -------
    Table
        A table with at least one row.

    Raises
    ------
    InputError
        If the file holds no table, or its delimiter or sheet is ambiguous.
    """
    if data.startswith(_OLE):
        raise InputError("an old or password-protected workbook; save it as plain .xlsx or .csv")
    if data.startswith(_ZIP):
        from gamesec.io.tables.workbook import workbook_table

        table = workbook_table(data, options.sheet, is_header, network)
    elif options.sheet is not None:
        raise InputError("the option sheet applies only to a workbook")
    else:
        text = decode(data, options.encoding, network.warn)
        table = delimited_table(text, options.decimal, is_header)
    if not table.head:
        raise InputError("the table is empty")
    return table
