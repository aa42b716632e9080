"""The append-only Merkle log of every event, and the proofs that are read from it."""
