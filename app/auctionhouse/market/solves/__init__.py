"""An auction's many solves: which runs next, running it, and what they show together."""
