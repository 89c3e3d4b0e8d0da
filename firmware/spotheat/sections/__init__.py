"""The sections of `settings`, in groups small enough for a board to load one at a time."""
