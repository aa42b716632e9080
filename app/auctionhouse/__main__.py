"""`python -m auctionhouse`."""

from auctionhouse.cli.main import main

if __name__ == "__main__":
    main()
