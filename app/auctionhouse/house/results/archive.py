"""One ZIP file with all that an auditor or a bidder needs to check a round. The evidence is never in it."""

import io
import json
from contextlib import suppress
from zipfile import ZIP_DEFLATED, ZipFile

from auctionhouse.errors import NotFound
from auctionhouse.house.audit_log import service as proofs
from auctionhouse.house.bidding import service as bidding
from auctionhouse.house.house import House
from auctionhouse.house.identity import Caller
from auctionhouse.house.results import service as results
from auctionhouse.house.rounds.service import visible_record
from auctionhouse.trust.verifier.standalone import FILE_NAME, standalone_verifier

_HOLDS = {
    "report.json": "the signed outcome, with no bid",
    "log.json": "the service's whole log",
    "checkpoint.txt": "the log's signed state today; it exposes any later rewriting",
    "statement.json": "your signed result",
    "receipt.json": "the signed receipt for your latest submission or withdrawal",
    "bids.json": "your bids, not encrypted; guard this file",
    "key.pem": "the service's public keys",
    FILE_NAME: "checks these files in a browser, offline",
}
_FLAGS = {"receipt.json": "--receipt", "bids.json": "--sheet", "log.json": "--log"}
_HOW_TO_CHECK = """
To check them, open verifier.html in a browser, and drop this ZIP file on it.

The verifier and the key in here come from the service, so they prove nothing
against it. Where you can, use copies that you kept from before the round.
"""


def round_archive(house: House, caller: Caller, round_id: str) -> bytes:
    """What there is so far: it can be fetched while the round is open, and again once it is settled."""
    caller.require("auditor", "bidder")
    record = visible_record(house, caller, round_id)
    files: dict[str, str | bytes] = {}
    if caller.role == "auditor":
        files |= _of_auditor(house, caller, round_id, record.state == "settled")
    elif not record.erased_at:
        files |= _of_bidder(house, caller, round_id, record.state == "settled")
    files |= {"key.pem": house.keys.public_pem, FILE_NAME: standalone_verifier()}
    archive = io.BytesIO()
    with ZipFile(archive, "w", ZIP_DEFLATED) as zipped:
        for name, content in ({"README.txt": _guide(round_id, list(files))} | files).items():
            zipped.writestr(name, content)
    return archive.getvalue()


def _of_auditor(house: House, caller: Caller, round_id: str, is_settled: bool) -> dict[str, str]:
    files = {"report.json": results.report(house, caller, round_id).model_dump_json()} if is_settled else {}
    log = proofs.whole_log(house, caller)
    return files | {"log.json": log.model_dump_json(), "checkpoint.txt": log.checkpoint}


def _of_bidder(house: House, caller: Caller, round_id: str, is_settled: bool) -> dict[str, str]:
    files = {}
    if is_settled:
        files["statement.json"] = results.result(house, caller, round_id).statement.model_dump_json()
    with suppress(NotFound):  # it has not bid, or has withdrawn
        files["receipt.json"] = bidding.last_receipt(house, caller, round_id).model_dump_json()
        jobs = bidding.own_sheet(house, caller, round_id).jobs
        files["bids.json"] = json.dumps({"jobs": jobs}, ensure_ascii=False, indent=1)
    return files


def _guide(round_id: str, names: list[str]) -> str:
    lines = [f"Files of round {round_id}", "", *(f"{name:16}{_HOLDS[name]}" for name in names), _HOW_TO_CHECK]
    if names[0] in ("report.json", "statement.json", "receipt.json"):
        flags = "".join(f" {_FLAGS[name]} {name}" for name in names[1:] if name in _FLAGS)
        lines += ["With Auctionhouse installed:", f"auctionhouse verify {names[0]} --key key.pem{flags}", ""]
    return "\n".join(lines)
