"""How the searches and cuts become machine code, and the raw operations that they use."""
