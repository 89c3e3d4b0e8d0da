"""The logins that are the same at every request."""

from binascii import b2a_base64


class Fixed:
    def __init__(self, authorization: str = "", query: str = "") -> None:
        self._authorization = authorization
        self._query = query

    def sign(self, target: str) -> tuple[str, str]:
        return target + self._query, self._authorization

    def refused(self, challenge: bytes) -> bool:
        return False


def basic(password: str) -> Fixed:
    """The user is admin, unless the password is written user:password."""
    pair = password if ":" in password else "admin:" + password
    return Fixed("Basic " + b2a_base64(pair.encode()).decode().strip())


def in_query(password: str) -> Fixed:
    """Tasmota's."""
    escaped = "".join([f"%{byte:02X}" for byte in password.encode()])
    return Fixed("", "&user=admin&password=" + escaped)
