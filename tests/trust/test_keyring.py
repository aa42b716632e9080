import resource
from contextlib import contextmanager

import pytest

from auctionhouse.errors import SetupError
from auctionhouse.trust.keyring import KeyRing


@contextmanager
def disk_full_after(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix != ".lock"}


@pytest.mark.parametrize("change", ["add_master_key", "replace_signing_key", "forget_earlier_master_keys"])
def test_a_change_on_a_full_disk_leaves_nothing_behind(tmp_path, change):
    ring = KeyRing(tmp_path)
    ring.create_if_absent()
    before = contents(tmp_path)
    with pytest.raises(SetupError, match=r"keyring\.json.*No key was changed"), disk_full_after(100):
        getattr(ring, change)()
    assert contents(tmp_path) == before


def test_a_first_key_ring_on_a_full_disk_leaves_nothing_behind(tmp_path):
    with pytest.raises(SetupError, match="Cannot write"), disk_full_after(100):
        KeyRing(tmp_path).create_if_absent()
    assert contents(tmp_path) == {}


def test_the_draft_of_a_killed_rotation_goes_with_the_next(tmp_path):
    ring = KeyRing(tmp_path)
    ring.create_if_absent()
    (tmp_path / "keyring.draft").write_bytes(ring.path.read_bytes())
    ring.add_master_key()
    assert list(contents(tmp_path)) == ["keyring.json"]
    assert ring.path.stat().st_mode & 0o777 == 0o600
