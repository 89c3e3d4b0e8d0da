"""Polls the network relay and the grid meter, and examines them at set-up."""
