import httpx


def test_head_answers_as_get_does(service):
    firm = service.firm
    path = f"/v1/rounds/{firm.open()}"
    asked = [(None, "/healthz"), (None, "/v1/signing-key"), (None, "/sign-in"), (None, path), ("hq", path)]
    for who, target in [*asked, ("hq", f"{path}/summary"), ("hq", f"{path}/close"), ("hq", "/v1/none")]:
        head, get = (firm.call(who, method, target) for method in ("HEAD", "GET"))
        assert (head.status_code, head.content) == (get.status_code, b"")
        assert all(head.headers[name] == get.headers[name] for name in ("Content-Type", "Content-Length"))
    assert httpx.post(f"{service.url}/healthz").headers["Allow"] == "GET, HEAD"


def test_head_releases_no_evidence(sqlite_firm):
    round_id, closed = sqlite_firm.play(audit="evidence"), sqlite_firm.play()
    statuses = [
        sqlite_firm.call(who, "HEAD", f"/v1/rounds/{each}/evidence").status_code
        for who, each in (("audit", round_id), ("audit", closed), ("hq", round_id))
    ]
    assert statuses == [200, 403, 403]
    assert sqlite_firm.get("motor", round_id).json()["evidence_released_at"] is None
