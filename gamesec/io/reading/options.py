"""The user's options for reading a file, checked once for all readers."""

from dataclasses import dataclass

from gamesec.errors import InputError
from gamesec.io.reading.messages import quote


@dataclass(frozen=True)
class Options:
    """The options of `gamesec.load_network` that readers see. None leaves the choice to the file.

    Attributes
    ----------
    directed : bool or None
        True if every link acts only as written, and False if every link acts both ways.
    weight : str or None
        The column or attribute that holds the weights, or "none" for weights of 1.
    encoding : str or None
        The code page of a text file that has no byte-order mark.
    decimal : {".", ",", None}
        The decimal mark of a table's numbers.
    sheet : str or None
        The worksheet of a workbook.
    variable : str or None
        The variable of a ``.mat`` or ``.npz`` file.
    """

    directed: bool | None = None
    weight: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    variable: str | None = None

    def __post_init__(self) -> None:
        if self.directed is not None and not isinstance(self.directed, bool):
            raise InputError(f"directed must be true or false, not {quote(self.directed)}")
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal must be '.' or ',', not {quote(self.decimal)}")
        for name in ("weight", "sheet", "variable"):
            value = getattr(self, name)
            if value is not None:
                object.__setattr__(self, name, str(value))  # YAML reads a sheet "2024" as a number
        if self.encoding is not None:
            try:
                "a".encode(self.encoding)
            except (LookupError, TypeError, ValueError):
                raise InputError(f"unknown encoding {quote(self.encoding)}") from None

    @property
    def unweighted(self) -> bool:
        """Whether the user asked for every link to have weight 1."""
        return self.weight is not None and self.weight.lower() == "none"
