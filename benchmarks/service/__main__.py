"""Measures the running service, on loopback.

python -m benchmarks.service rush|rivalry|latency|growth|workers [--database sqlite|postgresql]
"""

import argparse
import importlib

DATABASES = ("sqlite", "postgresql")

parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
parser.add_argument("part", choices=["rush", "rivalry", "latency", "growth", "workers"])
parser.add_argument("--database", choices=DATABASES, help="default: both")
options = parser.parse_args()
for database in [options.database] if options.database else DATABASES:
    importlib.import_module(f"benchmarks.service.{options.part}").measure(database)
