"""Reading a broker's address from the command line."""

from urllib.parse import urlsplit

from spotheat_host.errors import UserError


def host_and_port(text: str, option: str, default_port: int = 1883) -> tuple[str, int]:
    try:
        parts = urlsplit("//" + text)
        if parts.hostname and parts.netloc == text and "@" not in text and parts.port != 0:
            parts.hostname.encode("idna")
            return parts.hostname, parts.port or default_port
    except ValueError:
        pass
    # The text is not quoted: people put passwords into addresses.
    raise UserError(f"{option} must be HOST or HOST:PORT, such as localhost:{default_port}")
