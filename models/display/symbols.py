"""Names, numbers and plain text in TeX. Nothing that a user wrote can become a command."""

import re
import unicodedata
from collections import Counter
from collections.abc import Collection

_GREEK_WORDS = """
alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi
omega varepsilon varphi vartheta Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
""".split()  # noqa: SIM905


def _greek_letter(word: str) -> str:
    case = "CAPITAL" if word[0].isupper() else "SMALL"
    return unicodedata.lookup(f"GREEK {case} LETTER {word.upper().replace('LAMBDA', 'LAMDA')}")


_GREEK = {word: f"\\{word}" for word in _GREEK_WORDS} | {
    _greek_letter(word): f"\\{word}" for word in _GREEK_WORDS if not word.startswith("var")
}
_SPECIAL = {char: f"\\{char}" for char in "_%#&${}"} | {
    "\\": r"\backslash ",
    "^": r"\hat{}",
    "~": r"{\sim}",
    "<": r"{\lt}",
    ">": r"{\gt}",
}
_ACCENTS = {"bar": r"\bar", "hat": r"\hat", "tilde": r"\tilde"}


def text(words: str) -> str:
    """Upright text. Characters that TeX reads stay outside `\\text`, whose escapes differ between engines."""
    pieces = re.split(r"([_%#&${}\\^~<>])", "".join(char if char.isprintable() else " " for char in words))
    return "".join(_SPECIAL.get(piece) or rf"\text{{{piece}}}" for piece in pieces if piece)


def number(value: float) -> str:
    digits, _, exponent = f"{value:.12g}".partition("e")
    if not exponent:
        return digits
    return ("" if digits == "1" else rf"{digits} \times ") + f"10^{{{int(exponent)}}}"


def _word(word: str) -> str:
    if word in _GREEK:
        return _GREEK[word]
    if not word.isascii():
        return text(word)
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def symbol(name: str) -> str:
    """`gamma1` as γ₁, `Lambda_S` as Λ with a subscript, `S_star` as S*, and a longer word upright."""
    base, *subscripts = name.split("_")
    if not all([base, *subscripts]):
        return text(name)
    if numbered := re.fullmatch(r"(\D+)([0-9]+)", base):
        base, subscripts = numbered[1], [numbered[2], *subscripts]
    if len(base) > 1 and base not in _GREEK and any(len(s) > 2 and s not in _GREEK for s in subscripts):
        return text(name.replace("_", " "))
    head, star = _word(base), "^{*}" if "star" in subscripts else ""
    for accent in (_ACCENTS[part] for part in subscripts if part in _ACCENTS):
        head = f"{accent}{{{head}}}"
    below = ",".join(_word(part) for part in subscripts if part != "star" and part not in _ACCENTS)
    return head + star + (f"_{{{below}}}" if below else "")


def symbols(names: Collection[str], profiles: Collection[str] = ()) -> dict[str, str]:
    """A symbol for each name. A profile drops its `_a`, since it is written with its argument.

    Names that would look alike, such as `mu1` and `mu_1`, are spelt out instead.
    """
    short = {name: symbol(name.removesuffix("_a") or name if name in profiles else name) for name in names}
    uses = Counter((tex, name in profiles) for name, tex in short.items())
    return {name: tex if uses[tex, name in profiles] == 1 else text(name) for name, tex in short.items()}
