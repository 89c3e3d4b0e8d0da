"""Installing MicroPython, with synthetic images, a folder as a Pico's drive, and no download."""

import http.server
import io
import json
import os
import pty
import struct
import sys
import threading

import pytest

from spotheat_host.cli import main
from spotheat_host.deploy import interpreter, link
from spotheat_host.deploy.boards import load_board
from spotheat_host.virtual.rig import virtual_board

RP2040, RP2350, ANY_CHIP = 0xE48BFF56, 0xE48BFF59, 0xE48BFF57


def uf2(family, count=3):
    head = struct.Struct("<8I")
    return b"".join(
        head.pack(0x0A324655, 0x9E5D5157, 0x2000, at * 256, 256, at, count, family).ljust(508, b"x")
        + struct.pack("<I", 0x0AB16F30)
        for at in range(count)
    )


def esp_image(chip_id):
    return (b"\xe9" + bytes(11) + chip_id.to_bytes(2, "little")).ljust(4096, b"x")


@pytest.fixture(autouse=True)
def site(monkeypatch, tmp_path):
    """Stands in for micropython.org. No test sees this computer's own drives or ports."""
    pages = {}

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(200 if self.path in pages else 404)
            self.end_headers()
            self.wfile.write(pages.get(self.path, b""))

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(interpreter, "_SITE", f"http://127.0.0.1:{server.server_port}")
        monkeypatch.setattr(interpreter, "_MOUNT_POINTS", [f"{tmp_path}/media/*"])
        monkeypatch.setattr(link, "usb_ports", list)
        monkeypatch.setenv("NO_PROXY", "127.0.0.1")
        yield pages
        server.shutdown()


@pytest.fixture
def drive(tmp_path):
    folder = tmp_path / "media" / "RPI-RP2"
    folder.mkdir(parents=True)
    (folder / "INFO_UF2.TXT").write_text("UF2 Bootloader v3.0\nBoard-ID: RPI-RP2\n")
    return folder


@pytest.fixture
def silent_port(monkeypatch):
    """A serial port on which nothing answers, and on which mpremote does not wait long."""
    near, far = pty.openpty()
    enter = link.SerialTransport.enter_raw_repl
    monkeypatch.setattr(link, "_PROMPT_TIMEOUT_S", 0)
    monkeypatch.setattr(link, "_READ_TIMEOUT_S", 0.1)
    monkeypatch.setattr(
        link.SerialTransport,
        "enter_raw_repl",
        lambda self, soft_reset: enter(self, soft_reset, timeout_overall=0.1),
    )
    yield os.ttyname(far)
    os.close(near)
    os.close(far)


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    def deploy(*options, typed=""):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        status = main([str(word) for word in ("deploy", "--keys", tmp_path / "keys", *options)])
        printed = capsys.readouterr()
        return status, printed.out + printed.err

    return deploy


def test_a_new_pico_gets_the_newest_release_and_then_spotheat(
    run, site, drive, monkeypatch, settings_file
):
    names = ["20270101-v1.30.0-preview.5.gabcdef", "20260401-v1.9.4", "20260801-v1.29.0"]
    links = [f"/resources/firmware/RPI_PICO_W-{name}.uf2" for name in names]
    links.append("/resources/firmware/RPI_PICO_W-RISCV-20261201-v1.31.0.uf2")
    site["/download/RPI_PICO_W/"] = "".join(f'<a href="{to}">' for to in links).encode()
    site[links[2]] = uf2(RP2040)
    copied = drive / "micropython.uf2"
    with virtual_board(blank=True) as board:
        monkeypatch.setattr(link, "usb_ports", lambda: [board.serial_port] * copied.exists())
        with board.running(speed=5):
            status, printed = run("--settings", settings_file, typed="\n")
    assert status == 0 and "It is running" in printed, printed
    assert copied.read_bytes() == uf2(RP2040)


@pytest.mark.parametrize(
    ("typed", "cause"), [("n\n", "is needed"), ("", "is needed"), ("y\n", "download failed")]
)
def test_without_consent_or_a_download_nothing_is_written(run, drive, typed, cause):
    status, printed = run(typed=typed)
    assert status == 1 and cause in printed and "--micropython FILE" in printed
    assert os.listdir(drive) == ["INFO_UF2.TXT"]


def test_another_chips_file_is_not_written(run, drive, tmp_path):
    (tmp_path / "wrong.uf2").write_bytes(uf2(RP2350))
    status, printed = run("--micropython", tmp_path / "wrong.uf2")
    assert status == 1 and "no whole .uf2 file for the Raspberry Pi Pico W" in printed
    assert os.listdir(drive) == ["INFO_UF2.TXT"]


def test_an_image_fits_its_own_board_alone():
    images = {
        "pico-w": uf2(RP2040),
        "pico-2-w": uf2(ANY_CHIP, 2)[:512] + uf2(RP2350),
        "esp32": esp_image(0),
        "esp32-c3": esp_image(5),
        "esp32-s3": esp_image(9),
    }
    broken = [b"", b"<html>" * 200, uf2(RP2040)[:-512], uf2(RP2040)[:-7]]
    for name, own in images.items():
        board = load_board(name)
        assert [i for i in (*images.values(), *broken) if interpreter.is_image_for(board, i)] == [
            own
        ]


def test_with_no_board_at_all_the_boot_button_is_named(run):
    status, printed = run()
    assert status == 1 and "no board found" in printed and "BOOTSEL" in printed


@pytest.mark.parametrize(
    ("name", "chip_id", "chip", "address"),
    [("esp32", 0, "esp32", "0x1000"), ("esp32-c3", 5, "esp32c3", "0x0")],
)
def test_esptool_is_told_the_chip_and_its_address(
    run, silent_port, monkeypatch, tmp_path, name, chip_id, chip, address
):
    told = tmp_path / "told.json"
    record = f"import json, sys; json.dump(sys.argv[1:], open({str(told)!r}, 'w'))"
    monkeypatch.setattr(interpreter, "_ESPTOOL", (sys.executable, "-c", record))
    assert "erases the whole board" in run("--port", silent_port, typed=f"{name}\n\n")[1]
    assert not told.exists()
    (tmp_path / "image.bin").write_bytes(esp_image(chip_id))
    run("--port", silent_port, "--board", name, "--micropython", tmp_path / "image.bin")
    options = ["--chip", chip, "--port", silent_port, "write-flash", "--erase-all", address]
    assert json.loads(told.read_text())[:-1] == options


def test_the_real_esptool_takes_those_options_and_its_failure_is_explained(
    silent_port, monkeypatch, tmp_path, capfd
):
    monkeypatch.setattr(interpreter, "_ESPTOOL", (*interpreter._ESPTOOL, "--connect-attempts", "1"))
    (tmp_path / "image.bin").write_bytes(esp_image(0))
    options = ["--board", "esp32", "--micropython", str(tmp_path / "image.bin")]
    assert main(["deploy", "--port", silent_port, *options]) == 1
    printed = "".join(capfd.readouterr())
    assert "Connecting" in printed and "hold the BOOT button" in printed
