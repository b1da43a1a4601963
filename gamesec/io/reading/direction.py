"""The words by which a column or an attribute says whether a link is one-way."""

import re
import unicodedata
from array import array
from collections.abc import Mapping
from functools import lru_cache

from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.cells import TRUTH, heading
from gamesec.io.reading.messages import quote

_LONGEST_WORD = 200


@lru_cache(maxsize=1024)
def _plain(text: str) -> str:
    """Text without case, accents, or what stands between words. Signs such as -1 and 1.0 stay."""
    letters = unicodedata.normalize("NFKD", text[:_LONGEST_WORD].casefold())
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\s_]|(?<=\w)-(?=\w)", "", unaccented)


# The words for a one-way link and for one that acts both ways: those of Gephi's table of edges in
# its translations, and the usual terms of graph theory.
_ONE_WAY_AND_BOTH_WAYS = (
    ("directed", "undirected"),
    ("directed", "non-directed"),
    ("directed", "mutual"),
    ("unidirectional", "bidirectional"),
    ("one-way", "two-way"),
    ("one-way", "both ways"),
    ("dirigit", "no dirigit"),  # Catalan
    ("有向", "无向"),  # Chinese
    ("有向的", "无向的"),
    ("有向的", "無向的"),
    ("řízené", "neřízené"),  # Czech
    ("orientovaná", "neorientovaná"),
    ("gericht", "ongericht"),  # Dutch
    ("dirigé", "non dirigé"),  # French
    ("dirigée", "non dirigée"),
    ("orienté", "non orienté"),
    ("orientée", "non orientée"),
    ("gerichtet", "ungerichtet"),  # German
    ("irányított", "irányítatlan"),  # Hungarian
    ("orientato", "non orientato"),  # Italian
    ("有向", "無向"),  # Japanese
    ("skierowana", "nieskierowana"),  # Polish
    ("skierowany", "nieskierowany"),
    ("dirigido", "não dirigido"),  # Portuguese
    ("dirigida", "não dirigida"),
    ("direcionado", "não direcionado"),
    ("orientat", "neorientat"),  # Romanian
    ("ориентированное", "неориентированное"),  # Russian
    ("ориентированный", "неориентированный"),
    ("dirigida", "no dirigida"),  # Spanish
    ("dirigido", "no dirigido"),
    ("riktad", "oriktad"),  # Swedish
    ("yönlü", "yönsüz"),  # Turkish
    ("орієнтоване", "неорієнтоване"),  # Ukrainian
    ("режисер", "нережисований"),
)
# Each of these maps a word to whether the link is one-way.
_KINDS = {
    _plain(word): word == one_way
    for one_way, both_ways in _ONE_WAY_AND_BOTH_WAYS
    for word in (one_way, both_ways)
}
_SENSES = _KINDS | {"forward": True, "->": True, "both": False, "<->": False}
_IF_TRUE = {_plain(word): truth for word, truth in TRUTH.items()}
_IF_TRUE |= {"y": True, "t": True, "n": False, "f": False}
_IF_FALSE = {word: not truth for word, truth in _IF_TRUE.items()}

# These headings may also be over a kind of equipment, such as pipe and pump.
TYPE_HEADINGS = (
    *("type", "edgetype", "linktype"),
    *("typ", "tipo", "tip", "tipus", "típus", "tür", "тип", "类型"),
)
# The words under each heading. Where a table has several, the first decides.
WORDS: Mapping[str, Mapping[str, bool]] = {
    "type": _KINDS,
    "direction": _SENSES,
    **dict.fromkeys(("directed", "isdirected"), _KINDS | _IF_TRUE),
    **dict.fromkeys(("undirected", "bidirectional", "isbidirectional"), _KINDS | _IF_FALSE),
    **dict.fromkeys(("bothways", "twoway"), _KINDS | _IF_FALSE),
    **dict.fromkeys(TYPE_HEADINGS, _KINDS),
    "oneway": _KINDS | _IF_TRUE,
}

_STEMS = re.compile(
    r"directed|direc[ct]?ion|(?:un|bi|uni|non)direct|orient|dirig|richt|向|ориент|орієнт|направл"
)
# In running text, words such as mutual and two-way need not be about the links.
_UNDIRECTED_IN_TEXT = tuple(
    word for word, one_way in _KINDS.items() if not one_way and _STEMS.search(word)
)


def is_one_way(name: str, value: str) -> bool | None:
    """Read what a column or an attribute says of a link's direction.

    Parameters
    ----------
    name : str
        The name of the column or attribute, as the file spells it.
    value : str
        Its value for the link. Case, accents, spaces and hyphens do not count.

    Returns
    -------
    bool or None
        True for one-way, False for both ways, and None if the name or the value is not known.
    """
    words = WORDS.get(heading(name))
    return None if words is None else words.get(_plain(value))


def resembles_direction(value: str) -> bool:
    """Tell whether a word has the stem of a word for a direction.

    Parameters
    ----------
    value : str
        A word that `is_one_way` does not know.

    Returns
    -------
    bool
        True for a misspelling such as "undirectd", or a form such as "non orientés".
    """
    return _STEMS.search(_plain(value)) is not None


def mentions_undirected(line: str) -> bool:
    """Tell whether a title or a comment has the word undirected, or a translation of it.

    Parameters
    ----------
    line : str
        The text.

    Returns
    -------
    bool
    """
    text = _plain(line)
    return "undirected" in line.lower() or any(word in text for word in _UNDIRECTED_IN_TEXT)


class UnusedDirections:
    """Watches the columns or attributes that state a direction, but do not decide it.

    Parameters
    ----------
    network : NetworkBuilder
        The network that is being read.
    """

    def __init__(self, network: NetworkBuilder) -> None:
        self._network = network
        # By a name and what it says: its first value, and the positions of its links.
        self._stated: dict[tuple[str, bool], tuple[str, array[int]]] = {}

    def add(self, attributes: Mapping[str, str]) -> None:
        """Keep what is said of the link that the network got last.

        Parameters
        ----------
        attributes : mapping
            The link's values by name. Those that state no direction are passed over.
        """
        for name, value in attributes.items():
            one_way = is_one_way(name, value)
            if one_way is not None:
                key = (heading(name), one_way)
                _, links = self._stated.setdefault(key, (value, array("q")))
                links.append(self._network.link_count - 1)

    def warn_of_conflicts(self, advice: str) -> None:
        """Warn of each name that says otherwise than the links were read.

        Parameters
        ----------
        advice : str
            A sentence on how to have the links read that way.
        """
        for (name, one_way), (value, links) in self._stated.items():
            if not self._network.has_direction(links, directed=one_way):
                read = "act both ways" if one_way else "act one way"
                self._network.warn(
                    f"Links whose {quote(name)} is {quote(value.strip())} were read to {read}. "
                    f"{advice}"
                )
