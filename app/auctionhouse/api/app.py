"""Puts the API together."""

import re
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from auctionhouse.api import bid_routes, bodies, log_routes, result_routes, round_routes, service_routes
from auctionhouse.api.inputs import party_of_token
from auctionhouse.api.problems import Problem, answer_errors_as_problems, problem_for
from auctionhouse.api.rate_limit import RateLimit
from auctionhouse.api.sharing.fair_share import Entrance
from auctionhouse.house.house import House
from auctionhouse.market.limits import MAX_UPLOAD_BYTES

API_PATHS = ("/v1/", "/healthz", "/docs", "/openapi.json")

_DESCRIPTION = """\
Headquarters opens a round, profit centers submit sealed bids, and a worker finds the best set of jobs and
the payments. Each bidder learns only its own result, and auditors get a signed report.

Send `Authorization: Bearer TOKEN`. Numbers may be JSON numbers or strings, and are read exactly;
money and quantities come back as strings. Errors are RFC 9457 problem documents.
"""


def api_entrance(house: House) -> Entrance:
    return Entrance(
        app=create_api(house),
        party_of=party_of_token,
        refusal=lambda _, error: problem_for(error),
        most_bytes=MAX_UPLOAD_BYTES,
        sheet_paths=re.compile(r"/v1/rounds/(?P<round_id>\w+)/bids(/mine)?"),
    )


def create_api(house: House) -> FastAPI:
    app: FastAPI = FastAPIOffline(
        title="Auctionhouse",
        version=version("auctionhouse"),
        description=_DESCRIPTION,
        redoc_url=None,
        static_url="/docs/static",
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        redirect_slashes=False,
    )
    app.state.house = house
    app.state.rate_limit = RateLimit(house.settings.rate_limit)
    for module in (round_routes, bid_routes, result_routes, log_routes, service_routes):
        app.include_router(module.router)
    answer_errors_as_problems(app)
    generated = app.openapi

    def with_bodies() -> dict[str, Any]:
        document = generated()
        problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
        document["components"]["schemas"] |= {**problem.pop("$defs"), "Problem": problem, **bodies.SCHEMAS}
        return document

    app.openapi = with_bodies  # type: ignore[method-assign]
    return app
