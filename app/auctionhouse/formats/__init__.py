"""Bid sheets, round files and benchmark files, in and out."""
