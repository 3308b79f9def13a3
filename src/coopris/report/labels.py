r"""Mathematics in a user's label, which stands between ``\(`` and ``\)``. The rest is text."""

import re
from functools import cache
from itertools import accumulate

from coopris.errors import InputError

_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi pi rho sigma tau phi "
    "chi psi omega Gamma Delta Theta Lambda Pi Sigma Phi Psi Omega leq geq"
)
SIGNS = dict(zip("αβγδεζηθκλμνξπρστφχψωΓΔΘΛΠΣΦΨΩ≤≥", _NAMES.split(), strict=True))
"""The signs that may be typed as they are, with their commands."""
_SYMBOLS = (
    "iota upsilon varepsilon vartheta varphi varrho Xi Upsilon ell infty neq approx sim ll gg in "
    "to rightarrow times cdot pm circ star ast dagger prime top perp partial nabla sum prod ldots "
    "log ln exp min max sin cos"
)
_WITH_ARGUMENTS = "frac sqrt hat bar tilde vec dot overline"
_FONTS = "mathrm mathbf mathit mathsf mathcal"
_COMMANDS = {*f"{_NAMES} {_SYMBOLS} {_WITH_ARGUMENTS} {_FONTS}".split(), *",;{}|%"}
"""What both Matplotlib and LaTeX without packages can set. None of it defines, reads or writes."""
_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
_CHARACTER = re.compile(r"[A-Za-z0-9 +\-=<>()\[\]/|,.:;!*_^{}]")
_UNBRACED = re.compile(rf"[_^] *\\({_WITH_ARGUMENTS.replace(' ', '|')})\b")


def _fault(formula: str) -> str | None:
    """Return why a formula cannot be set, if it cannot."""
    from matplotlib.mathtext import MathTextParser

    tokens = _TOKEN.findall(formula)
    for token in tokens:
        if not (token[1:] in _COMMANDS if token[0] == "\\" else _CHARACTER.match(token)):
            return f"{token} is not allowed in it"
    if not formula.strip():
        return "it is empty"
    depths = list(accumulate((token == "{") - (token == "}") for token in tokens))
    if min(depths) < 0 or depths[-1]:
        return "its braces do not pair up"
    # TeX reads ^^ and two digits as any character, even a backslash.
    if "^^" in formula or _UNBRACED.search(formula):
        return "a subscript or superscript needs braces"
    try:
        MathTextParser("path").parse(f"${formula}$")
    except (ValueError, RecursionError) as error:
        cause = re.sub(r"^\w+Exception: |\s*\(at char.*", "", str(error).splitlines()[-1])
        return f"it is no valid formula ({cause})"
    return None


@cache
def pieces(label: str) -> tuple[str, ...]:
    """Split a label into text and formulas in turn, with text first, or raise ``InputError``."""
    parts = re.split(r"\\\((.*?)\\\)", label, flags=re.DOTALL)
    commands = {ord(sign): rf"\{name} " for sign, name in SIGNS.items()}
    parts[1::2] = [formula.translate(commands) for formula in parts[1::2]]
    faults = [r"\( is never closed by \)" for text in parts[::2] if r"\(" in text]
    for fault in filter(None, [*faults, *map(_fault, parts[1::2])]):
        raise InputError(
            f"the mathematics in the label '{label}' cannot be set: {fault}. "
            "See Labels in docs/figures.md"
        )
    return tuple(parts)
