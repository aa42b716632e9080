"""Whatever a release stored or signed still opens."""

import json
import shutil
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from auctionhouse.house.accounts import credentials, sign_in
from auctionhouse.house.house import open_house
from auctionhouse.house.operations import backup
from auctionhouse.house.settings import Settings
from auctionhouse.trust.verifier.verify import verify
from auctionhouse.web.site import create_site
from tests.compatibility.views import PASSWORD, narrowed, views
from tests.support.firm import Firm
from tests.web.visitor import Visitor

VERSIONS = [Path(__file__).with_name(name) for name in ["v1"]]
SETTLED = ("vcg", "core", "priority", "gap")


@pytest.fixture(params=VERSIONS, ids=lambda folder: folder.name)
def samples(request):
    return request.param


@pytest.mark.parametrize("name", SETTLED)
def test_saved_documents_verify(samples, name):
    folder = samples / "documents"
    key, log, checkpoint = (
        (folder / file).read_bytes() for file in ("key.pem", "log.json", "checkpoint.txt")
    )
    report, evidence, result, receipt = (
        (folder / name / f"{kind}.json").read_bytes() for kind in ("report", "evidence", "result", "receipt")
    )
    found = verify(report, key, receipts=[receipt], evidence=evidence, log=log, checkpoint=checkpoint)
    assert found.failures == []
    assert verify(result, key, receipts=[receipt]).failures == []


def restore(samples, deployment, request):
    settings = Settings(**deployment.settings)
    if settings.database_url is None:
        backup.restore(settings, samples / "sqlite" / "backup.zip")
        return samples / "sqlite"
    postgres = request.getfixturevalue("postgres")
    dump = shutil.copyfile(samples / "postgresql" / "database.dump", postgres.folder / "sample.dump")
    postgres.run("pg_restore", "--no-owner", "--dbname", deployment.settings["database_url"], dump)
    settings.keys_folder.mkdir(parents=True)
    shutil.copy(samples / "postgresql" / "keyring.json", settings.keys_folder)
    return samples / "postgresql"


class ReturningFirm(Firm):
    """Its accounts are in the database already."""

    def __init__(self, house, tokens):
        self.house, self.http, self.tokens = house, TestClient(create_site(house)), tokens


def check_result_pages(firm, rounds):
    files = {"motor": ["result"], "hq": ["usage", "grants"], "audit": ["payments"]}
    for who, names in files.items():
        visitor = Visitor(firm, who)
        for name in (*SETTLED, "erased"):
            kept = [] if (who, name) == ("motor", "erased") else names
            for rest in ("", *(f"/{file}.xlsx" for file in kept)):
                assert visitor.get(f"/rounds/{rounds[name]}{rest}").status == 200, (who, name, rest)
    assert "Why you pay 1.125 CHF" in Visitor(firm, "motor").get(f"/rounds/{rounds['vcg']}").text
    assert "Scarcest resource test 1 of 2 scarce" in Visitor(firm, "hq").get(f"/rounds/{rounds['vcg']}").text


def test_a_database_opens_whole_and_its_rounds_go_on(samples, deployment, request):
    kept = json.loads((restore(samples, deployment, request) / "kept.json").read_text())
    rounds = kept["rounds"]
    firm = ReturningFirm(open_house(Settings(**deployment.settings)), kept["tokens"])
    request.addfinalizer(firm.house.database.close)
    assert narrowed(views(firm, rounds), kept["views"]) == kept["views"]
    check_result_pages(firm, rounds)
    session = sign_in.with_password(firm.house, "life", PASSWORD, "127.0.0.1")
    assert credentials.authenticate(firm.house, session, "session").profit_center == "life"

    deployment.worker()
    firm.steer(rounds["open"], "close")
    for name in ("open", "clearing", "stalled"):
        if firm.cleared(rounds[name]) == "stalled":  # the half-cleared round's time is long up
            firm.steer(rounds[name], "extend", json={"seconds": 600})
        assert firm.cleared(rounds[name]) == "settled"
        assert firm.get("motor", rounds[name], "/result").json()["payment"] == "22.00"

    key = firm.must(None, "GET", "/v1/signing-keys").content
    for name in (*SETTLED, "open", "clearing", "stalled", "erased"):
        report = firm.get("audit", rounds[name], "/report").content
        evidence = None if name == "erased" else firm.get("audit", rounds[name], "/evidence").content
        receipt = json.dumps(kept["receipts"][name]).encode()
        assert verify(report, key, receipts=[receipt], evidence=evidence).failures == [], name
