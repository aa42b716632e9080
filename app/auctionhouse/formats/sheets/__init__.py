"""Cells to the rows of a bid sheet, and back: headings, written numbers, templates and exports."""
