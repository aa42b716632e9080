"""Integers in, proven optimum out."""
