"""From bytes to text."""

import codecs
import re

from auctionhouse.errors import InvalidInput

GUESSED = "Windows-1252"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE_BYTES = 4096

# What other encodings look like when they are read as Windows-1252.
_ODD = "ƒ†‡ˆ‰˜¤¦¨¬¯±¶¸¹¼½¾"
_GARBLED = re.compile(
    "\ufffd"  # an undefined byte
    "|[¡-ÿ]{4}"  # a word in another script
    f"|[À-ÿ][{_ODD}]|[{_ODD}][À-ÿ]|[ÂÃ][€‚„…Š‹ŒŽ™š›œžŸ¡-¿]"  # two bytes of one character
    f"|[A-Za-z][{_ODD}‚„”‹›Ÿ¡¢£¥³¿][a-z]|[a-z][ŠŽ][a-z]"  # a sign in place of an accented letter
)


def decode_unicode(data: bytes) -> tuple[str, str] | None:
    """The text and the name of its encoding, or None when the bytes are in no form of Unicode."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    codec = marked or _unmarked_codec(data[:_SAMPLE_BYTES])
    name = codec.upper().removesuffix("-LE").removesuffix("-BE")
    try:
        return data.decode(codec).lstrip("\ufeff"), name
    except UnicodeDecodeError:
        if marked:
            raise InvalidInput(f"The file is marked as {name} but is damaged. Save it again.") from None
        return None


def decode_numbers(data: bytes) -> str:
    """The text of a benchmark file, where only comments can be anything but ASCII."""
    decoded = decode_unicode(data)
    return (decoded[0] if decoded else data.decode("latin-1")).rstrip("\x1a")


def _unmarked_codec(sample: bytes) -> str:
    """Digits and punctuation leave a zero in every other byte of UTF-16."""
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 8 <= len(sample) or min(even, odd) * 4 > max(even, odd):
        return "utf-8"
    return "utf-16-be" if even > odd else "utf-16-le"


def decode_text(data: bytes) -> tuple[str, str]:
    """Unicode, or else Windows-1252 if that gives plausible words. Other code pages would be guesses."""
    if decoded := decode_unicode(data):
        return decoded
    text = data.decode("cp1252", errors="replace")
    if garbled := _GARBLED.search(text):
        line = text.count("\n", 0, garbled.start()) + 1
        raise InvalidInput(
            f"Line {line} has characters in an encoding other than UTF-8, UTF-16 or Windows-1252."
            ' Save the file as "CSV UTF-8" or as XLSX.'
        )
    return text, GUESSED
