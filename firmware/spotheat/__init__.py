"""Firmware that heats a hot-water tank when electricity is cheapest."""

VERSION = "0.2.0"
