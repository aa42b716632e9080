import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_every_module_of_house_has_its_layer():
    """import-linter passes over a module that its contract does not name."""
    contracts = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    [layers] = [each["layers"] for each in contracts if each.get("containers") == ["auctionhouse.house"]]
    house = ROOT / "app" / "auctionhouse" / "house"
    modules = {".".join(path.relative_to(house).with_suffix("").parts) for path in house.rglob("[!_]*.py")}
    assert modules == {module for layer in layers for module in layer.split(" | ")}
