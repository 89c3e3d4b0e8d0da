"""What runs over the network: prices, the time, MQTT, updates and polling devices."""
