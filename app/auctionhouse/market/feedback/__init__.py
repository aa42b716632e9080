"""Advice to bidders after a round is settled: how narrowly each lost job lost."""
