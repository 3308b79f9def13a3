"""Text as one short word that every shell leaves alone.

Snakemake's quoting lets cmd.exe act on ``& | < > %``, and a cluster's shells on ``$`` and quotes.
"""

import base64
import zlib


def pack(text: str) -> str:
    """Return ``text`` in letters, digits and ``- _ =``. The first is always a letter."""
    return base64.urlsafe_b64encode(zlib.compress(text.encode(errors="surrogatepass"))).decode()


def unpack(word: str) -> str:
    """Return the text that ``pack`` was given."""
    return zlib.decompress(base64.urlsafe_b64decode(word)).decode(errors="surrogatepass")
