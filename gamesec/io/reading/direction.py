"""The words by which a column or an attribute says whether a link is one-way."""

import re
import unicodedata
from array import array
from collections.abc import Mapping
from functools import lru_cache

from gamesec.io.reading.builder import NetworkBuilder
from gamesec.io.reading.cells import TRUTH, heading
from gamesec.io.reading.messages import quote

_LONGEST_WORD = 200  # characters; the rest of a longer text is not looked at


@lru_cache(maxsize=1024)
def _plain(text: str) -> str:
    """Drop case, accents, and what stands between words. The signs in -1 and 1.0 stay."""
    letters = unicodedata.normalize("NFKD", text[:_LONGEST_WORD].casefold())
    unaccented = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return re.sub(r"[\s_]|(?<=\w)-(?=\w)", "", unaccented)


# By language, the words for a one-way link and those for a link that acts both ways. They are the
# words of Gephi's table of edges in its translations, and the usual terms of graph theory.
_TRANSLATIONS = {
    "English": (
        "directed unidirectional one-way",
        "undirected non-directed mutual bidirectional two-way both-ways",
    ),
    "Catalan": ("dirigit", "no-dirigit"),
    "Chinese": ("有向 有向的", "无向 无向的 無向的"),
    "Czech": ("řízené orientovaná", "neřízené neorientovaná"),
    "Dutch": ("gericht", "ongericht"),
    "French": (
        "dirigé dirigée orienté orientée",
        "non-dirigé non-dirigée non-orienté non-orientée",
    ),
    "German": ("gerichtet", "ungerichtet"),
    "Hungarian": ("irányított", "irányítatlan"),
    "Italian": ("orientato", "non-orientato"),
    "Japanese": ("有向", "無向"),
    "Polish": ("skierowana skierowany", "nieskierowana nieskierowany"),
    "Portuguese": ("dirigido dirigida direcionado", "não-dirigido não-dirigida não-direcionado"),
    "Romanian": ("orientat", "neorientat"),
    "Russian": ("ориентированное ориентированный", "неориентированное неориентированный"),
    "Spanish": ("dirigida dirigido", "no-dirigida no-dirigido"),
    "Swedish": ("riktad", "oriktad"),
    "Turkish": ("yönlü", "yönsüz"),
    "Ukrainian": ("орієнтоване режисер", "неорієнтоване нережисований"),
}
# Each of these maps a word to whether the link is one-way.
_KINDS = {
    _plain(word): one_way
    for one_way_words, both_ways_words in _TRANSLATIONS.values()
    for one_way, words in ((True, one_way_words), (False, both_ways_words))
    for word in words.split()
}
_TRUE_IS_ONE_WAY = {_plain(word): truth for word, truth in TRUTH.items()}
_TRUE_IS_ONE_WAY |= {"y": True, "t": True, "n": False, "f": False}
_TRUE_IS_BOTH_WAYS = {word: not truth for word, truth in _TRUE_IS_ONE_WAY.items()}

# These headings may also be over a kind of equipment, such as pipe and pump.
TYPE_HEADINGS = (
    *("type", "edgetype", "linktype"),
    *("typ", "tipo", "tip", "tipus", "típus", "tür", "тип", "类型"),
)
# The words under each heading. Where a table has several, the first decides.
WORDS: Mapping[str, Mapping[str, bool]] = {
    "type": _KINDS,
    "direction": _KINDS | {"forward": True, "->": True, "both": False, "<->": False},
    **dict.fromkeys(("directed", "isdirected"), _KINDS | _TRUE_IS_ONE_WAY),
    **dict.fromkeys(
        ("undirected", "bidirectional", "isbidirectional"), _KINDS | _TRUE_IS_BOTH_WAYS
    ),
    **dict.fromkeys(("bothways", "twoway"), _KINDS | _TRUE_IS_BOTH_WAYS),
    **dict.fromkeys(TYPE_HEADINGS, _KINDS),
    "oneway": _KINDS | _TRUE_IS_ONE_WAY,
}

# What most words for a direction have in common, in any spelling or inflection.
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
    """Tell whether `value` has the stem of a word for a direction, as "undirectd" has."""
    return _STEMS.search(_plain(value)) is not None


def mentions_undirected(line: str) -> bool:
    """Tell whether a `line` of a title or a comment has the word undirected, in any language."""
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
        # For each heading and direction: the first value that states it, and the links that do.
        self._stated: dict[tuple[str, bool], tuple[str, array[int]]] = {}

    def add(self, attributes: Mapping[str, str]) -> None:
        """Record the directions that `attributes`, by name, state for the link added last."""
        for name, value in attributes.items():
            one_way = is_one_way(name, value)
            if one_way is not None:
                key = (heading(name), one_way)
                _, links = self._stated.setdefault(key, (value, array("q")))
                links.append(self._network.link_count - 1)

    def warn_of_conflicts(self, advice: str) -> None:
        """Warn of each name that contradicts how its links were read, and append `advice`."""
        for (name, one_way), (value, links) in self._stated.items():
            if not self._network.has_direction(links, directed=one_way):
                read = "act both ways" if one_way else "act one way"
                self._network.warn(
                    f"Links whose {quote(name)} is {quote(value.strip())} were read to {read}. "
                    f"{advice}"
                )
