"""Cells to the rows of a bid sheet, and back. Reading starts in `uploads`, and goes on in `grid_sheet`."""
