"""The parties to a round. The operator is none of them, and has no account."""

from typing import Literal

Role = Literal["headquarters", "bidder", "auditor"]
