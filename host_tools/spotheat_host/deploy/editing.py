"""Changes source code so that every line keeps its number, which errors report."""

import ast
from collections.abc import Mapping


def edited(source: str, edits: Mapping[ast.stmt | ast.expr, str]) -> str:
    """Each node is replaced by its text, which must be one line."""
    lines = source.encode().split(b"\n")  # columns count bytes
    for node in sorted(edits, key=lambda node: (node.lineno, node.col_offset), reverse=True):
        first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
        before, after = lines[first][: node.col_offset], lines[last][node.end_col_offset :]
        lines[first : last + 1] = [before + edits[node].encode() + after] + [b""] * (last - first)
    return b"\n".join(lines).decode()
