"""The yardstick for the rush: a FastAPI route that validates a sheet and commits it, and does no more."""

import sys
from decimal import Decimal
from typing import Annotated

import uvicorn
from fastapi import FastAPI
from pydantic import BaseModel, Field
from sqlalchemy import Column, MetaData, Table, Text

from auctionhouse.store.database import Database, insert_or
from auctionhouse.store.urls import parse_url

Amount = Annotated[Decimal, Field(ge=0)]
sheets = Table("bare_sheets", MetaData(), Column("bidder", Text, primary_key=True), Column("jobs", Text))


class Job(BaseModel):
    job: str
    option: str | None = None
    bid: Amount
    cost: Amount | None = None
    demand: dict[str, Amount]


class Sheet(BaseModel):
    jobs: list[Job]


def serve(url: str, port: int) -> None:
    # The service's own connections, so that both commit with the same durability.
    database = Database(parse_url(url))
    sheets.create(database.engine)
    app = FastAPI()

    @app.post("/{bidder}", status_code=201)
    def submit(bidder: str, sheet: Sheet) -> None:
        jobs = sheet.model_dump_json()
        with database.write() as tx:
            added = insert_or(tx, sheets).values(bidder=bidder, jobs=jobs)
            tx.execute(added.on_conflict_do_update(index_elements=["bidder"], set_={"jobs": jobs}))

    uvicorn.run(app, host="127.0.0.1", port=port, log_level="warning")


if __name__ == "__main__":
    serve(sys.argv[1], int(sys.argv[2]))
