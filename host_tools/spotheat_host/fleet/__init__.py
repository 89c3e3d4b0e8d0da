"""Seeing, steering and updating many units through an ordinary MQTT broker."""
