"""The page, its API, and set-up from a phone."""
