"""A typed client for the HTTP API."""

from auctionhouse.client.client import Client
from auctionhouse.client.models import (
    Extra,
    Grant,
    Job,
    LostJob,
    Payment,
    Payments,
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
    "Extra",
    "Grant",
    "Job",
    "LostJob",
    "Payment",
    "Payments",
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
