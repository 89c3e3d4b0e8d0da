"""Fits the numbers in spotheat.control.fitted, by running the shipped controller."""
