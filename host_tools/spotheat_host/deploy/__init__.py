"""Compiling the firmware and putting it on a board."""
