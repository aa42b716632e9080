"""The methods that prove an optimum, the choice between them, and the tie rule."""
