"""Characters that show nothing or pass for ASCII, as in text pasted from a paper or a chat."""

from __future__ import annotations

import re
from unicodedata import category, name, normalize

_SIGNS = {
    "-": "\u2010\u2011\u2012\u2013\u2014\u2015\u2043\u2212\u02d7\u207b\ufe58",
    "'": "\u2018\u2019\u201b\u2032\u02b9\u02bc\u00b4",
    '"': "\u201c\u201d\u201e\u2033",
    "*": "\u2217\u204e\u22c6\u00d7\u00b7\u22c5",
    "/": "\u2044\u2215",
    ":": "\u2236\u02d0",
    "^": "\u02c6",
    "|": "\u2223",
    "~": "\u223c\u02dc",
    "<=": "\u2264",
    ">=": "\u2265",
    "!=": "\u2260",
    "->": "\u2192",
}
_PLAIN = {sign: plain for plain, signs in _SIGNS.items() for sign in signs}
_CYRILLIC = (
    "\u0430a\u0441c\u0435e\u0456i\u0458j\u043eo\u0440p\u0455s\u0445x\u0443y\u0410A\u0412B\u0421C"
    "\u0415E\u041dH\u0406I\u041aK\u041cM\u041eO\u0420P\u0405S\u0422T\u0425X\u0423Y"
)
_GREEK = (
    "\u03bfo\u03bdv\u0391A\u0392B\u0395E\u0396Z\u0397H\u0399I\u039aK\u039cM\u039dN\u039fO\u03a1P"
    "\u03a4T\u03a5Y\u03a7X"
)
_LETTERS = dict(re.findall("(.)(.)", _CYRILLIC + _GREEK))
_FILLERS = "\u034f\u115f\u1160\u2800\u3164\uffa0" + "".join(map(chr, range(0xFE00, 0xFE10)))
_MOST_NAMED = 3


def as_meant(text: str, letters: bool = False) -> str:
    """As it looks. With `letters`, Cyrillic and Greek twins of Latin letters are replaced too."""
    return "".join(_meant(each, letters) for each in text)


def oddities(text: str, letters: bool = False) -> str:
    """Names the characters that `as_meant` replaces; empty if there is none."""
    odd = [each for each in dict.fromkeys(text) if _meant(each, letters) != each]
    return " and ".join(_named(each, _meant(each, letters)) for each in odd[:_MOST_NAMED])


def _meant(character: str, letters: bool) -> str:
    if " " <= character <= "~" or character in "\t\r\n":
        return character
    if character in _PLAIN:
        return _PLAIN[character]
    if category(character) in ("Cf", "Cc") or character in _FILLERS:
        return ""
    if (folded := normalize("NFKC", character)).isascii() and len(folded) == 1:
        # A raised digit is a power, and no digit.
        return character if "SUPERSCRIPT" in name(character, "") else folded
    return _LETTERS.get(character, character) if letters else character


def _named(character: str, meant: str) -> str:
    known = f"U+{ord(character):04X} ({name(character, 'control character').lower()})"
    quote = '"' if meant == "'" else "'"
    return f"{known} in place of {quote}{meant}{quote}" if meant else f"an invisible {known}"
