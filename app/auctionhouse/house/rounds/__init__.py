"""A round from draft to close: its terms, its row and its changes of state."""
