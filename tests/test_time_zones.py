import zoneinfo
from datetime import datetime, timedelta
from importlib.resources import files

import pytest

from auctionhouse.errors import InvalidInput
from auctionhouse.time_zones import time_zone, zone_names


@pytest.fixture
def outdated_host(tmp_path):
    """Its Mexico City still has summer time, as Chicago has. That ended in 2022."""
    (tmp_path / "America").mkdir()
    chicago = files("tzdata").joinpath("zoneinfo/America/Chicago").read_bytes()
    (tmp_path / "America" / "Mexico_City").write_bytes(chicago)
    zoneinfo.reset_tzpath([tmp_path])
    time_zone.cache_clear()
    yield
    zoneinfo.reset_tzpath()


def test_the_hosts_zone_files_do_not_count(outdated_host):
    summer = datetime.fromisoformat("2027-07-01T17:00")
    assert zoneinfo.ZoneInfo.no_cache("America/Mexico_City").utcoffset(summer) == timedelta(hours=-5)
    assert time_zone("America/Mexico_City").utcoffset(summer) == timedelta(hours=-6)


def test_every_listed_zone_opens_under_its_name():
    assert {"UTC", "Europe/Kyiv"} <= zone_names()
    assert all(time_zone(name).key == name for name in zone_names())


@pytest.mark.parametrize("name", ["", "Europe", "europe/zurich", "../zones", "localtime"])
def test_an_unknown_zone_is_refused(name):
    with pytest.raises(InvalidInput, match="not a known time zone"):
        time_zone(name)
