"""A login that is the same at every request: a header, or the end of the query."""


class FixedLogin:
    def __init__(self, authorization: str, query: str) -> None:
        self._authorization = authorization
        self._query = query

    def sign(self, target: str) -> tuple[str, str]:
        return target + self._query, self._authorization

    def refused(self, challenge: bytes) -> bool:
        return False
