"""Terms, bids, money and the mechanisms. No I/O."""
