"""The settings of the Wi-Fi, the page and the broker."""

from spotheat.schema import (
    CAPITALS,
    HOST,
    SMALL_LETTERS,
    Letters,
    Section,
    flag,
    refusal,
    secret,
    text,
    whole,
)

_NAME = Letters(SMALL_LETTERS, "a name of small letters, digits and hyphens")
_COUNTRY = Letters(CAPITALS, "a country's code in capitals, such as DE")


class Wifi(Section):
    """The home network, on 2.4 GHz."""

    ssid = text("", 0, 32)
    """Name of the network."""
    password = secret(64)
    """Its password."""
    wpa3 = flag(False)
    """The network takes WPA3 alone."""
    country = text("", 0, 2, _COUNTRY)
    """The country whose radio channels apply. Empty takes the price zone's."""
    time_server = text("", 0, 64, HOST)
    """A time server to ask ahead of the public ones, such as your router."""

    def check(self, prefix: str) -> None:
        if len(self.country) == 1:
            raise refusal(prefix + "country", "must have two letters, such as DE")


class Web(Section):
    """The page and API on the device."""

    enabled = flag(True)
    """Serve them. Switched off, they take no memory."""
    password_hash = secret(160)
    """The device's password, salted and hashed. Set it on the page or with `spotheat deploy`."""


class Mqtt(Section):
    """An MQTT broker, for Home Assistant or a fleet."""

    host = text("", 0, 64, HOST)
    """The broker's name or address. Empty switches MQTT off."""
    port = whole(0, 0, 65535)
    """Its port. 0 takes 1883, or 8883 with TLS."""
    tls = flag(False)
    """Encrypt, and verify the broker's certificate."""
    username = text("", 0, 64)
    """User name at the broker."""
    password = secret(64)
    """Its password."""
    home_assistant = flag(True)
    """Announce the heater to Home Assistant."""
    group = text("", 0, 32, _NAME)
    """The group by which fleet commands can address this unit."""
