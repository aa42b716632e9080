"""The solver processes. One sheet can make a round's model huge, so only they ever build one."""
