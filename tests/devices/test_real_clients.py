"""Other people's clients against the stand-ins, so that these do not merely share our mistakes."""

import asyncio
import socket
import time
from unittest.mock import Mock

import aiohttp
import httpx
import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer as LoopbackServer
from aioshelly.block_device import BlockDevice
from aioshelly.common import ConnectionOptions, get_info
from aioshelly.exceptions import InvalidAuthError, RpcCallError
from aioshelly.rpc_device import RpcDevice, WsServer
from homewizard_energy import HomeWizardEnergy
from homewizard_energy.errors import DisabledError
from pyfronius import Fronius

from spotheat_host.virtual.devices import make_meter, make_relay, serving

HOST = "127.0.0.1"


def relay_of(kind, password="pw"):
    return make_relay(kind, power_w=lambda: 2950, probes_c=lambda: [55.5], password=password)


async def over_websocket(stand_in, password, use):
    """aioshelly speaks to Gen2 over a WebSocket, whose frames are handed to the stand-in."""

    async def rpc(request):
        line = web.WebSocketResponse()
        await line.prepare(request)
        async for message in line:
            await line.send_json(stand_in.answer_frame(message.json(), time.time()))
        return line

    app = web.Application()
    app.router.add_get("/rpc", rpc)
    async with LoopbackServer(app, host=HOST) as server, aiohttp.ClientSession() as session:
        options = ConnectionOptions(HOST, "admin", password, port=server.port)
        device = await RpcDevice.create(session, WsServer(), options)
        try:
            await device.initialize()
            await use(device)
        finally:
            await device.shutdown()


def test_aioshelly_logs_in_and_switches_a_plus_1pm():
    relay = relay_of("shelly")

    async def use(device):
        assert (device.gen, device.model, device.firmware_supported) == (2, "SNSW-001P16EU", True)
        await device.switch_set(0, True)
        await device.update_status()
        assert relay.on and device.status["switch:0"]["apower"] == 2950
        assert device.status["temperature:100"]["tC"] == 55.5
        relay.nonce_life_s = 0.5
        relay.advance_to(relay.now + 1)
        await device.call_rpc("Switch.Set", {"id": 0, "on": True, "toggle_after": 60})
        assert relay.nonces_issued == 2 and relay.failed_logins == 0
        with pytest.raises(RpcCallError):
            await device.switch_set(1, True)

    asyncio.run(over_websocket(relay, "pw", use))
    relay.advance_to(relay.now + 61)
    assert not relay.on
    with pytest.raises(InvalidAuthError):
        asyncio.run(over_websocket(relay, "wrong", use))


@pytest.mark.parametrize(
    ("kind", "component", "name"),
    [("shelly-pro-3em", "em:0", "total_act_power"), ("shelly-pro-em", "em1:0", "act_power")],
)
def test_aioshelly_reads_the_meters(kind, component, name):
    async def use(device):
        assert device.status[component][name] == -640

    asyncio.run(over_websocket(make_meter(kind, grid_w=lambda: -640), "pw", use))


def test_httpx_logs_in_by_digest_and_reuses_the_nonce():
    relay = relay_of("shelly")
    with (
        serving(relay) as port,
        httpx.Client(base_url=f"http://{HOST}:{port}", trust_env=False) as web,
    ):
        login = httpx.DigestAuth("admin", "pw")
        assert web.get("/rpc/Switch.Set?id=0&on=true", auth=login).json() == {"was_on": False}
        assert web.get("/rpc/Switch.GetStatus?id=0", auth=login).json()["output"] is True
        assert relay.nonces_issued == 1
        wrong = httpx.DigestAuth("admin", "wrong")
        assert web.get("/rpc/Switch.GetStatus?id=0", auth=wrong).status_code == 401
        assert 429 in [web.get("/rpc/Shelly.GetStatus").status_code for _ in range(33)]


class ToPort(aiohttp.abc.AbstractResolver):
    """aioshelly knows Gen1 only on port 80."""

    def __init__(self, port):
        self.port = port

    async def resolve(self, host, port=0, family=socket.AF_INET):
        place = {"hostname": host, "host": HOST, "port": self.port}
        return [place | {"family": socket.AF_INET, "proto": 0, "flags": 0}]

    async def close(self):
        pass


def test_aioshelly_switches_a_first_generation_1pm():
    relay = relay_of("shelly-gen1")

    async def use(port, password):
        connector = aiohttp.TCPConnector(resolver=ToPort(port))
        async with aiohttp.ClientSession(connector=connector) as session:
            assert (await get_info(session, "shelly.test"))["type"] == "SHSW-PM"
            # The mock stands for CoAP, which the stand-in does not speak.
            device = BlockDevice(
                Mock(), session, ConnectionOptions("shelly.test", "admin", password)
            )
            await device.update_shelly()
            reply = await device.http_request("get", "relay/0", {"turn": "on", "timer": 60})
            assert reply["ison"] and reply["has_timer"]
            assert (await device.http_request("get", "status"))["meters"][0]["power"] == 2950

    with serving(relay) as port:
        asyncio.run(use(port, "pw"))
        with pytest.raises(InvalidAuthError):
            asyncio.run(use(port, "wrong"))


def test_homewizards_own_library_reads_the_p1():
    meter = make_meter("homewizard", grid_w=lambda: -543)

    async def use(port):
        async with HomeWizardEnergy(f"{HOST}:{port}") as client:
            assert (await client.device()).product_type == "HWE-P1"
            assert (await client.data()).active_power_w == -543
            meter.fault = "wrong-password"
            with pytest.raises(DisabledError):
                await client.data()

    with serving(meter) as port:
        asyncio.run(use(port))


def test_pyfronius_reads_the_power_flow():
    async def use(port):
        async with aiohttp.ClientSession() as session:
            return await Fronius(session, f"http://{HOST}:{port}").current_power_flow()

    with serving(make_meter("fronius", grid_w=lambda: 367.7)) as port:
        assert asyncio.run(use(port))["power_grid"]["value"] == 367.7


def test_httpx_reads_tasmotas_chunks_and_is_hung_up_on_without_a_referer():
    with serving(relay_of("tasmota")) as port, httpx.Client(trust_env=False) as web:
        url = f"http://{HOST}:{port}/cm"
        query = {"user": "admin", "password": "pw", "cmnd": "Power1 On"}
        assert web.get(url, params=query, headers={"Referer": url}).json() == {"POWER": "ON"}
        with pytest.raises(httpx.RemoteProtocolError):
            web.get(url, params=query)
