"""Durable clearing in the background."""
