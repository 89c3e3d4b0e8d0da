"""The MQTT client. Only `link` stays on the heap; docs/mqtt.md describes the topics."""
