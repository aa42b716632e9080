"""How people write numbers, scales, units, periods and lists of jobs in a cell."""
