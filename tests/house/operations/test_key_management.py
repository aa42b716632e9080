import json
import shutil
from dataclasses import replace

import pytest
from sqlalchemy import select

from auctionhouse.errors import Conflict, SetupError
from auctionhouse.house.house import open_house
from auctionhouse.house.operations import key_management
from auctionhouse.store.tables import rounds
from auctionhouse.trust.keyring import KeyRing
from auctionhouse.trust.verifier.verify import verify


def test_after_rotations_old_rounds_open_and_old_documents_verify(firm):
    settled, running = firm.play(), firm.open()
    receipt, old_key = firm.bid(running)["motor"], firm.key()
    operator = open_house(firm.house.settings)  # another process, as far as the key ring goes
    key_management.rotate_signing_key(operator)
    assert key_management.rotate_master_key(operator, forget_earlier=True) == 2
    operator.database.close()

    assert firm.key() != old_key
    assert len(firm.house.keys.master_ids) == 1
    assert firm.get("motor", settled, "/result").json()["payment"] == "22.00"
    old_report = firm.get("audit", settled, "/report").content
    assert verify(old_report, old_key).ok
    assert verify(old_report, firm.must(None, "GET", "/v1/signing-keys").content).ok
    new_report = firm.get("audit", firm.settle(running), "/report").content
    assert verify(new_report, firm.key(), receipts=[receipt]).failures == []
    assert not verify(new_report, old_key).ok
    assert firm.must("audit", "GET", "/v1/log/entries").text.count("key_changed") == 4


def test_erasing_removes_the_key_from_the_file_and_keeps_the_report(sqlite_firm):
    firm = sqlite_firm
    round_id = firm.play(audit="evidence")
    with firm.house.database.read() as tx:
        wrapped = tx.execute(select(rounds.c.bids_key)).scalar_one()

    def stored():
        return b"".join(path.read_bytes() for path in firm.house.settings.data_dir.glob("*.sqlite*"))

    patient = replace(firm.house, settings=firm.house.settings.model_copy(update={"retention_days": 30}))
    with pytest.raises(Conflict, match="kept until"):
        key_management.erase_round(patient, round_id)
    with pytest.raises(Conflict, match="state is open"):
        key_management.erase_round(firm.house, firm.open())
    assert wrapped in stored()

    key_management.erase_round(firm.house, round_id)
    assert wrapped not in stored()
    assert firm.call("audit", "GET", f"/v1/rounds/{round_id}/evidence").status_code == 410
    assert verify(firm.get("audit", round_id, "/report").content, firm.key()).ok


def test_missing_wrong_damaged_or_outdated_keys_are_refused(house, tmp_path):
    path = house.keyring.path
    assert path.stat().st_mode & 0o077 == 0
    outdated = path.read_text()
    key_management.rotate_master_key(house)
    current = path.read_text()
    stranger = KeyRing(tmp_path / "stranger")
    stranger.create_if_absent()
    incomplete = json.dumps(
        {name: value for name, value in json.loads(current).items() if name != "signing_key"}
    )
    cases = [
        (stranger.path.read_text(), "do not belong"),
        (outdated, "does not hold"),
        ("{", "damaged"),
        (incomplete, "damaged"),
    ]
    for content, message in cases:
        path.write_text(content)
        with pytest.raises(SetupError, match=message):
            open_house(house.settings)
        assert path.read_text() == content
    shutil.rmtree(path.parent)
    with pytest.raises(SetupError, match="is missing"):
        open_house(house.settings)
    assert not path.parent.exists()
