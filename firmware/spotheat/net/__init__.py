"""Wi-Fi, SNTP, HTTPS and MQTT."""
