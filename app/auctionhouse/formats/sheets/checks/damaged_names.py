"""Names that have been through the wrong encoding."""

import re
import unicodedata

# In any kind of file: a lost letter, or the bytes of UTF-8 taken one by one.
_MANGLED = re.compile("\ufffd|[ÂÃ][€‚„…†‡ˆ‰Š‹ŒŽ™š›œžŸ¡-¿]|[ÄÅ][‚„…†‡ˆ‰‹™›¡-¿]|â€")
# Saving in a code page puts a question mark for each letter that it lacks.
_REPLACED = re.compile(r"^[^/=]*(?:[^\W\d]\?+[a-z]|(?<![\w?])\?[^\W\d]{2}|\?{3,} \?{2}|^\?{4,}$)[^/=]*$")

_VOWELS = "aeiouyáéíóúýäöüõ"
_OUT_OF_PLACE = re.compile(
    r"[a-zß-ÿ][ŠŒŽŸÀ-ÖØ-Þ](?![a-zß-ÿ]{2})"  # a capital within a word
    r"|\bŸ|[^\W\d][‚„†‡ˆ‰‹˜ƒ¡¢£¤¥¦§¨¬¯±¶¸¹¼½¾¿]|[†‡ˆ‰˜ƒ™¢¤¦¨¬¯¶¸¹¼½¾][^\W\d]"  # a sign for a letter
    r"|(?:^|\s)(?:[€•³][a-z]{3}|…[a-z])|[^\W\d][€…•²³®©°“”][a-zß-ÿ]|[a-z]³(?<!m³)"
    # letters of Mac and DOS, of Central Europe, and of Turkey and others
    rf"|(?i:[b-df-hj-np-tv-xz][šž](?![{_VOWELS}t])|\b[šž](?![{_VOWELS}kptlmrv])[a-z]|žt|\bžrz)"
    r"|(?i:œ(?![uinsd])|ì[a-z]|[^\W\do]ù[a-z]|[èê][aeiouy]|\bè[a-z](?<!èr)|ñ(?![aeiouáéíóú]))"
    r"|(?i:ý\w*ý|[ýõ]\b|\bð|ð\w*ý|[aeiuý]þ|[aeiou]á[e]\b|ø[íá])"
)
# No word has letters from two of these.
_ALPHABETS = (
    "àâæçéèêëîïôœùûüÿ",
    "äöüßé",
    "áéíóúüñ",
    "áâãàçéêíóôõú",
    "àèéìòóùíúïüç",
    "åäöæøéü",
    "áðéíóúýþæö",
    "áéíóúýšžäöõüô",
)


def looks_damaged(name: str, *, encoding_guessed: bool) -> bool:
    if _MANGLED.search(name) or ("?" in name and _REPLACED.match(name)):
        return True
    if not encoding_guessed or name.isascii():
        return False
    if _OUT_OF_PLACE.search(name):
        return True
    words = ({char for char in word if _is_accented(char)} for word in re.findall(r"\w+", name.lower()))
    return any(all(not letters <= {*alphabet} for alphabet in _ALPHABETS) for letters in words)


def _is_accented(char: str) -> bool:
    return not char.isascii() and unicodedata.name(char, "").startswith("LATIN")
