"""Finding what a person means among a file's headers and values."""

import re
import unicodedata
from collections.abc import Callable, Sequence

from agescope.tables.files.decoding import tidy

_SEXES = {
    "male": "males m men man mannlich manner homme hommes hombres masculin masculino uomini maschi 男 男性",
    "female": "females f w women woman weiblich frauen femme femmes mujeres feminin femenino donne 女 女性",
    "both": "total all t btsx persons insgesamt gesamt ensemble ambos totale",
}
_SYNONYMS = {word: meaning for meaning, spellings in _SEXES.items() for word in spellings.split()}


def vocabulary(text: str) -> frozenset[str]:
    return frozenset(text.split())


def _cased_words(text: str) -> list[str]:
    text = "".join(c for c in unicodedata.normalize("NFKD", tidy(text)) if not unicodedata.combining(c))
    # Life tables spell one quantity as q(x), q_x and qx.
    text = re.sub(r"(?<![^\W_])([A-Za-z])(?:\([xX]\)|_[xX]\b)", r"\1x", text)
    return re.findall(r"\d+(?:\.\d+)?|[^\W\d_]+|[<>+%]", unicodedata.normalize("NFC", text))


def words(text: str) -> list[str]:
    """Lower-case words and numbers, without accents or punctuation."""
    return [word.casefold() for word in _cased_words(text)]


def name_words(header: str) -> list[str]:
    """`words`, with a name such as AgeGrpStart taken apart."""
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header))


def exact_matches(query: str, options: Sequence[Sequence[str]]) -> list[int]:
    """The options (each a list of names) that have a name spelt like the query, in its case if any is."""
    query, wanted = tidy(query), words(query)
    if found := [i for i, names in enumerate(options) if query in names]:
        return found
    if not wanted:
        return []
    found = [i for i, names in enumerate(options) if any("".join(words(n)) == "".join(wanted) for n in names)]
    found = [i for i in found if any(_digits(n) == _digits(query) for n in options[i])]
    return _closest_in_case(query, options, found)


def matches(query: str, options: Sequence[Sequence[str]]) -> list[int]:
    """The options that fit the query best: by a whole name, by words, by synonyms, by words' beginnings.

    Never by letters inside a word, which would find "male" in "female".
    """
    if found := exact_matches(query, options):
        return found
    wanted = words(query)
    whole = [{word for name in names for word in words(name)} for names in options]
    parts = [own.union(*map(name_words, names)) for own, names in zip(whole, options, strict=True)]
    tests: list[tuple[Callable[[str, str], bool], list[set[str]]]]
    tests = [(str.__eq__, whole), (str.__eq__, parts), (_same_meaning, parts), (_begins, parts)]
    for test, held in tests:
        found = [i for i, own in enumerate(held) if all(any(test(w, o) for o in own) for w in wanted)]
        if wanted and found:
            return _closest_in_case(query, options, found)
    return []


def _digits(text: str) -> list[str]:
    return re.findall(r"\d+", text)


def _same_meaning(wanted: str, own: str) -> bool:
    return _SYNONYMS.get(wanted, wanted) == _SYNONYMS.get(own, own)


def _begins(wanted: str, own: str) -> bool:
    if _same_meaning(wanted, own):
        return True
    if not wanted.isalpha():
        return False
    unspaced_script = ord(wanted[0]) >= 0x3000
    # An abridged life table calls q(x) nqx.
    return (
        wanted in own
        if unspaced_script
        else (len(wanted) > 1 and own.startswith(wanted)) or own == f"n{wanted}"
    )


def _closest_in_case(query: str, options: Sequence[Sequence[str]], found: list[int]) -> list[int]:
    """l(x) and L(x) are different columns of a life table."""
    wanted = set(_cased_words(query))
    score = {i: len(wanted.intersection(_cased_words(" ".join(options[i])))) for i in found}
    best = max(score.values(), default=0)
    return [i for i in found if score[i] == best]
