"""Headquarters' pages: writing a round's terms, and steering the round."""
