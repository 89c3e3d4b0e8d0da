"""Fetching prices: when to ask which feed, one attempt, and what becomes of it."""
