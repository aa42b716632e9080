"""The `auctionhouse` command: a folder for each kind of command, and the terminal output that they share."""
