"""A visitor, a broker and a fetch at once, in a Pico W's heap."""

from mosquitto_rig import Mosquitto, joined, unit_on, wait_for
from web_rig import UNIT, WEB, get, post, send


def test_the_heap_holds_them_all(tmp_path):
    with (
        Mosquitto(tmp_path) as broker,
        unit_on(broker, changes={"web": WEB}) as board,
        joined(board, speed=5),
    ):
        fetched = wait_for(lambda: get(board, "status")["feed"]["last_success"])
        board.run(2)
        board.inject(
            f"modules['asyncio'].create_task({UNIT}.fetcher.fetch({UNIT}.clock.now()))", "tick"
        )
        during = set()

        def visit():
            for path in ("/", "/api/plan", "/api/history", "/api/settings", "/api/status"):
                reply = send(board, "GET", path, headers={"Accept-Encoding": "gzip"})
                during.add(reply.status)
            return reply.status == 200 and reply.json["feed"]["last_success"] > fetched

        wait_for(visit, lambda: board.printed)
        assert during == {200}
        wait_for(lambda: post(board, "settings", {"tank": {"litres": 150}}).status == 200)
        assert board.evaluate(f"{UNIT}.life.broker_online")
        assert not board.resets and "failed" not in board.printed
