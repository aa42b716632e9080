"""Bytes to cells: a reader for each kind of spreadsheet or text file, each giving a `Grid`."""
