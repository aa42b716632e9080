"""The use cases, and the rules on who sees what."""
