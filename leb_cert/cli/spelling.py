"""leb-cert's own symbols, spelled out for a stream whose encoding lacks them."""

import re
import unicodedata

# fmt: off
_SPELLINGS = {
    "≥": ">=", "≤": "<=", "≠": "!=", "≈": "~", "×": "x", "·": "*", "±": "+/-", "→": "->", "½": "1/2",
    "–": "-", "—": "-", "−": "-", "…": "...", "‘": "'", "’": "'", "“": '"', "”": '"', "µ": "u", "°": " deg",
    "∫": "integral of ", "√": "sqrt ", "∞": "infinity", "∂": "d", "∇": "grad ", "ℓ": "l",
    "Ženíšek": "Zenisek", "Dörfler": "Doerfler",
}
# fmt: on
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻"
_LOWERING = str.maketrans(_RAISED, "0123456789+-")
_SYMBOL = re.compile("|".join([*_SPELLINGS, f"[{_RAISED}]+", r"[^\x00-\x7f]"]))


def _spelled(match: re.Match[str]) -> str:
    symbol = match[0]
    if symbol in _SPELLINGS:
        return _SPELLINGS[symbol]
    # Without a gap, λu would read as one word.
    gap = " " if match.string[match.end() : match.end() + 1].isalpha() else ""
    if symbol[0] in _RAISED:
        return f"^{symbol.translate(_LOWERING)}{gap}"
    name = unicodedata.name(symbol, "")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        letter = greek[2].lower().replace("lamda", "lambda")
        return (letter if greek[1] == "SMALL" else letter.capitalize()) + gap
    # Other letters are a user's. The stream escapes them, so that two names never look alike.
    return f"<{name.lower()}>" if unicodedata.category(symbol) == "Sm" else symbol


def spell(text: str, stream: object) -> str:
    encoding = getattr(stream, "encoding", None) or "utf-8"

    def replace(match: re.Match[str]) -> str:
        try:
            match[0].encode(encoding)
        except UnicodeEncodeError:
            return _spelled(match)
        return match[0]

    return _SYMBOL.sub(replace, text)
