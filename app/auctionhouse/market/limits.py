"""The limits on a round. None of them depends on another bidder's bids."""

from auctionhouse.market.amounts import QUANTITY_SCALE

MAX_BIDDERS = 200
MAX_RESOURCES = 500
MAX_ROWS = 5_000
MAX_UPLOAD_BYTES = 10 * 1024 * 1024
MAX_BID_TOTAL = 10**13
MAX_QUANTITY = 10**9 * QUANTITY_SCALE
MAX_DECIMALS = 6
MAX_NAME_LENGTH = 200
MAX_PERIODS = 60
MAX_CAPACITIES = 1_000  # of a round, counting each period
MAX_LINKS = 50  # of a row
MAX_CANDIDATES = 25_000  # of a sheet
MAX_ENTRIES = 2_500_000  # of a sheet, as `entries.py` counts them
