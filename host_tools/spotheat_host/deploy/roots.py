"""The root certificates that go on a board, taken from certifi.

No provider promises to keep its authority, so the pack holds those that sign most of the web and
of Europe's public sector. They share one file because each file takes a whole 4 KB flash block.
"""

import re
import ssl
from collections.abc import Iterable
from pathlib import Path

import certifi
from cryptography import x509

from spotheat_host.errors import UserError

PACK_HEADER = b"spotheat roots 1\n"
BUDGET_BYTES = 44 * 1024  # with littlefs's own pointers, within 12 blocks
_LARGEST_ROOT_BYTES = 8192

# Patterns for certifi's labels, the likeliest first. What does not fit the budget is left out.
_LIKELY = (
    r"ISRG Root",
    r"GTS Root",
    r"Amazon Root CA [13]",
    r"USERTrust",
    r"Sectigo Public Server",
    r"DigiCert Global Root",
    r"HARICA TLS",
    r"GlobalSign",
    r"Starfield Services",
    r"SSL\.com TLS",
    r"DigiCert TLS",
    r"Go Daddy",
    r"T-TeleSec GlobalRoot Class 2",
    r"Telekom Security TLS",
    r"COMODO (RSA|ECC)",
    r"Amazon Root",
    r"Certainly",
    r"Microsoft",
    r"D-TRUST BR",
    r"Telia Root",
)


def pack(roots_der: Iterable[bytes]) -> bytes:
    """The content of a *.roots file, as `spotheat.net.tls` reads it."""
    return PACK_HEADER + b"".join(roots_der)


def bundled_roots() -> dict[str, bytes]:
    """The files for the board's folder of roots, by name."""
    labelled = re.findall(
        r'# Label: "(.*?)".*?(-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----)',
        Path(certifi.where()).read_text(encoding="utf-8"),
        re.DOTALL,
    )
    chosen: list[bytes] = []
    for pattern in _LIKELY:
        for label, pem in labelled:
            if re.match(pattern, label):
                der = ssl.PEM_cert_to_DER_cert(pem)
                if der not in chosen and len(pack([*chosen, der])) <= BUDGET_BYTES:
                    chosen.append(der)
    if not chosen:
        raise UserError(
            f"{certifi.where()} names none of the usual root certificates; "
            "install certifi from PyPI in place of the system's"
        )
    return {"bundled.roots": pack(chosen)}


def read_root(path: Path) -> tuple[str, bytes]:
    """An owner's root certificate, with the path that it gets on a board."""
    with open(path, "rb") as file:
        content = file.read(_LARGEST_ROOT_BYTES)
    try:
        if content.count(b"-----BEGIN") == 1:
            pem = content[content.index(b"-----BEGIN") :].decode("ascii")
            content = ssl.PEM_cert_to_DER_cert(pem)
        name = x509.load_der_x509_certificate(content).signature[:6].hex()
    except ValueError:
        raise UserError(
            f"{path} is not a single certificate; give one root, as PEM or DER"
        ) from None
    return f"roots/{name}.der", content
