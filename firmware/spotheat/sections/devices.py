"""The settings of the network relay and the grid meter."""

from spotheat.schema import HOST, Section, choice, flag, number, refusal, secret, text, whole


class Switch(Section):
    """A relay on the network that switches the heater in place of the board's own pin."""

    kind = choice("", ("", "shelly", "shelly-gen1", "tasmota"))
    """Which it is; `shelly` is Gen2 or later. Empty uses the board's own pin."""
    host = text("", 0, 64, HOST)
    """Its address. Have the router keep that fixed."""
    port = whole(80, 1, 65535)
    """Its port."""
    channel = whole(0, 0, 7)
    """Which of its relays, from 0."""
    password = secret(64)
    """Its password, if it has one."""
    on_when_lost = flag(False)
    """It comes on if the board is lost. Choose this only if the tank's thermostat is your limit."""

    def check(self, prefix: str) -> None:
        if self.kind and not self.host:
            raise refusal(prefix + "host", "is missing; give the relay's address")


class Meter(Section):
    """The meter of the whole house's grid power, for solar surplus and peak limits."""

    kind = choice(
        "",
        (
            "",
            "shelly-em",
            "shelly-pro-3em",
            "shelly-pro-em",
            "homewizard",
            "tasmota",
            "fronius",
            "json",
            "mqtt",
        ),
    )
    """Which it is. Empty for none."""
    host = text("", 0, 64, HOST)
    """Its address."""
    port = whole(80, 1, 65535)
    """Its port."""
    channel = whole(0, 0, 7)
    """Which of its clamps measures the grid, from 0, where they measure different things."""
    password = secret(64)
    """Its password, if it has one."""
    path = text("", 0, 128)
    """For `json`: the rest of its address, such as /data.json."""
    topic = text("", 0, 96)
    """For `mqtt`: the topic."""
    field = text("", 0, 96)
    """Where the power stands in the reply, such as grid.power. Empty for a bare number."""
    scale = number(1, 0.000001, 1000000)
    """What turns that number into watts: 1000 for kW."""
    reversed = flag(False)
    """The meter counts import as negative."""

    def check(self, prefix: str) -> None:
        if self.kind == "mqtt":
            if not self.topic or "#" in self.topic or "+" in self.topic:
                raise refusal(prefix + "topic", "must be one MQTT topic, without # or +")
        elif self.kind and not self.host:
            raise refusal(prefix + "host", "is missing; give the meter's address")
        if (self.path or self.kind == "json") and (self.path[:1] != "/" or " " in self.path):
            raise refusal(prefix + "path", "must begin with / and hold no spaces")
