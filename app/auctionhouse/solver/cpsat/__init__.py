"""OR-Tools CP-SAT: the independent check, and the method for numbers too large for our own."""
