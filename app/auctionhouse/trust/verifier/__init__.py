"""Checks signed documents with no database and no server."""
