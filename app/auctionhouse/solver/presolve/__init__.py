"""Makes a program smaller, or splits it, before any search."""
