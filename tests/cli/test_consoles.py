import json

import pytest

from tests.support.firm import TERMS


@pytest.mark.parametrize("new_database", ["sqlite"], indirect=True)
def test_a_console_that_lacks_a_letter_spells_it_out(service, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    (service.folder / "polish.json").write_text(json.dumps(TERMS | {"name": "Łukasz"}))
    token = service.firm.tokens["hq"]
    created = service.run("round", "create", "polish.json", "--open", token=token)
    assert created.returncode == 0 and created.stdout.endswith("(\\u0141ukasz): open\n")
    assert service.firm.state(created.stdout.split()[1]) == "open"
    assert "\\u0141ukasz" in service.run("round", "list", token=token).stdout
