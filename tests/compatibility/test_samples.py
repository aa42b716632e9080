"""Whatever a release stored or signed still opens."""

import json
import shutil
from datetime import timedelta

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from fastapi.testclient import TestClient

from auctionhouse.house.accounts import credentials, sign_in
from auctionhouse.house.house import open_house
from auctionhouse.house.operations import backup
from auctionhouse.house.rounds import service as steering
from auctionhouse.house.settings import Settings
from auctionhouse.market.terms import DEFAULT_NOTICE
from auctionhouse.store.database import clock
from auctionhouse.store.tables import metadata
from auctionhouse.trust.verifier.verify import verify
from auctionhouse.web.site import create_site
from tests.compatibility.views import PASSWORD, narrowed, views
from tests.support.firm import Firm
from tests.trust.forgeries import EVERY_SAMPLE, SAMPLES, genuine
from tests.web.visitor import Visitor

VERSIONS = [SAMPLES / name for name in ("v1", "v2", "v3")]
SETTLED = ("vcg", "core", "priority", "gap")


@pytest.fixture(params=VERSIONS, ids=lambda folder: folder.name)
def samples(request):
    return request.param


@pytest.mark.parametrize("sample", EVERY_SAMPLE)
def test_saved_documents_verify(sample):
    files = genuine(sample)
    key, receipts = files["key"], [files["receipt"]]
    further = {name: files[name] for name in ("evidence", "log", "checkpoint")}
    assert verify(files["report"], key, receipts=receipts, **further).failures == []
    assert verify(files["statement"], key, receipts=receipts).failures == []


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


@pytest.fixture
def returned(samples, deployment, request):
    """The firm on its restored and upgraded database, and what it kept from before."""
    kept = json.loads((restore(samples, deployment, request) / "kept.json").read_text())
    firm = ReturningFirm(open_house(Settings(**deployment.settings)), kept["tokens"])
    yield firm, kept
    firm.house.database.close()


def amend_and_close(firm, round_id, monkeypatch):
    firm.steer(round_id, "amend", json={"bidders": ["motor", "life", "outsider"], "reason": "One more"})
    assert firm.call("hq", "POST", f"/v1/rounds/{round_id}/close").status_code == 409
    with monkeypatch.context() as patch:
        patch.setattr(steering, "clock", lambda tx: clock(tx) + timedelta(seconds=DEFAULT_NOTICE))
        firm.steer(round_id, "close")


def test_a_database_opens_whole_and_its_rounds_go_on(samples, returned, deployment, monkeypatch):
    firm, kept = returned
    rounds = kept["rounds"]
    assert narrowed(views(firm, rounds), kept["views"]) == kept["views"]
    with firm.house.database.read() as tx:
        differences = compare_metadata(MigrationContext.configure(tx), metadata)
    assert differences == []
    check_result_pages(firm, rounds)
    if samples.name == "v1":  # it kept no figure of what was turned away, so the page goes by the demand
        page = Visitor(firm, "hq").get(f"/rounds/{rounds['vcg']}")
        assert "Scarcest resource test" in page.text
    session = sign_in.with_password(firm.house, "life", PASSWORD, "127.0.0.1")
    assert credentials.authenticate(firm.house, session, "session").profit_center == "life"

    deployment.worker()
    amend_and_close(firm, rounds["open"], monkeypatch)
    if "open and amended" in rounds:
        firm.settle(rounds["open and amended"])
    for name in ("open", "clearing", "stalled"):
        if firm.cleared(rounds[name]) == "stalled":  # the half-cleared round's time is long up
            firm.steer(rounds[name], "extend", json={"seconds": 600})
        assert firm.cleared(rounds[name]) == "settled"
        assert firm.get("motor", rounds[name], "/result").json()["payment"] == "22.00"

    key = firm.must(None, "GET", "/v1/signing-keys").content
    log = firm.must("audit", "GET", "/v1/log/entries").content
    for name in kept["receipts"].keys() - {"cancelled"}:
        report = firm.get("audit", rounds[name], "/report").content
        evidence = None if name == "erased" else firm.get("audit", rounds[name], "/evidence").content
        receipts = [json.dumps(kept["receipts"][name]).encode()]
        assert verify(report, key, receipts=receipts, evidence=evidence, log=log).failures == [], name
        if name != "erased":
            result = firm.get("motor", rounds[name], "/result").content
            assert verify(result, key, receipts=receipts).failures == [], name
