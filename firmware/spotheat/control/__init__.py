"""Deciding when to heat. No I/O."""
