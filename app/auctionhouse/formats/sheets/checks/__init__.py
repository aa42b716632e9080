"""What a sheet may not mean as it stands: totals, titles, split numbers, and the warnings."""
