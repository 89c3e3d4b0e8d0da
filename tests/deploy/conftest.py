import json

import pytest

from spotheat_host.cli import main
from spotheat_host.virtual import rig


@pytest.fixture
def settings_file(tmp_path):
    path = tmp_path / "settings.json"
    path.write_text(json.dumps(rig.SETTINGS))
    return path


@pytest.fixture
def deploy(tmp_path, capsys):
    """Runs the command against a virtual board; gives its status and all that it printed."""

    def run(board, *options):
        arguments = ["deploy", "--port", board.serial_port, "--keys", tmp_path / "keys", *options]
        with board.running(speed=5):
            status = main([str(argument) for argument in arguments])
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return run
