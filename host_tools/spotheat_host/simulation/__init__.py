"""Simulated tanks and households, and the rival strategies."""
