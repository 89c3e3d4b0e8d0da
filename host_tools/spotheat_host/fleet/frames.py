"""A firmware bundle as the signed frames that `spotheat.services.update` takes."""

import hashlib
import hmac
from collections.abc import Iterator, Mapping

from spotheat_host.deploy.bundle import flash_bytes
from spotheat_host.fleet.outcomes import message

_PIECE_BYTES = 1024


class Release:
    def __init__(self, files: Mapping[str, bytes], version: str) -> None:
        self.files = dict(sorted(files.items()))
        self.version = version
        chain = b""
        for path, content in self.files.items():
            chain = hashlib.sha256(chain + path.encode() + b"\n" + content).digest()
        self.digest = chain.hex()

    def frames(self, tag: str) -> Iterator[tuple[str, bytes]]:
        """Each frame's own tag, and the frame without its signature."""
        blocks = flash_bytes(self.files) // 4096
        offer = message(tag, step=0, version=self.version, digest=self.digest, blocks=blocks)
        yield tag, offer + b"\n"
        pieces = [
            (path, content[at : at + _PIECE_BYTES])
            for path, content in self.files.items()
            for at in range(0, len(content) or 1, _PIECE_BYTES)
        ]
        for step, (path, piece) in enumerate([*pieces, ("", b"")], 1):
            yield f"{tag}-{step}", message(f"{tag}-{step}", step=step, path=path) + b"\n" + piece


def sign(frame: bytes, key: bytes, unit_id: str, challenge: str) -> bytes:
    context = f"spotheat update 1\n{unit_id}\n{challenge}\n".encode()
    return hmac.digest(key, context + frame, "sha256") + frame
