"""A typed client for the HTTP API."""

from auctionhouse.client.client import Client
from auctionhouse.client.models import (
    Grant,
    Job,
    Receipt,
    Reminder,
    Resource,
    Result,
    Round,
    Sheet,
    Submission,
    Summary,
    Usage,
)

__all__ = [
    "Client",
    "Grant",
    "Job",
    "Receipt",
    "Reminder",
    "Resource",
    "Result",
    "Round",
    "Sheet",
    "Submission",
    "Summary",
    "Usage",
]
