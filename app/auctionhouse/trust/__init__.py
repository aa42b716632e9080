"""Keys, sealing, signing, the Merkle log and offline verification."""
