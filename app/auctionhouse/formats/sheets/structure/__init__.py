"""Finding the table of bids in a grid: its worksheet, its headings and its columns."""
