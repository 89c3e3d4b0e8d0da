import json

import pytest

from spotheat_host.cli import main


@pytest.fixture
def spotheat(capsys):
    """Runs a command line, and returns its status, output and messages."""

    def run(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as exit:
            status = exit.code
        return status, *capsys.readouterr()

    return run


@pytest.fixture
def report(spotheat):
    """Runs a command that must succeed, and returns its JSON."""

    def run(*words):
        status, output, messages = spotheat(*words, "--json")
        assert status == 0, messages
        return json.loads(output)

    return run


@pytest.fixture
def series_file(tmp_path):
    """Writes values from the start of 2025, in UTC."""

    def write(heading, values, step_s=3600):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.csv"
        rows = (f"{1735689600 + n * step_s},{value}\n" for n, value in enumerate(values))
        path.write_text(f"time,{heading}\n{''.join(rows)}")
        return path

    return write


@pytest.fixture
def write(tmp_path):
    """Writes a file of bytes, of text, or of lines."""

    def write(content, encoding="utf-8", newline="\n"):
        path = tmp_path / "file.csv"
        if isinstance(content, bytes):
            path.write_bytes(content)
        else:
            text = content if isinstance(content, str) else "\n".join(content) + "\n"
            path.write_text(text, encoding=encoding, newline=newline)
        return path

    return write
