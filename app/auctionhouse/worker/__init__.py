"""Durable work in the background: DBOS workflows that clear rounds, and the processes that solve."""
