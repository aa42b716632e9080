"""Programs go by the ids of the checks, so none may change."""

import re
from pathlib import Path

from tests.trust.both import by_command
from tests.trust.forgeries import genuine

FORMATS = Path(__file__).parents[2] / "docs" / "reference" / "formats.md"
LASTING = {
    *("document_signature", "receipt_signature", "evidence_signature"),
    *("terms_valid", "terms_logged", "amendments_allowed", "notice_kept"),
    *("history_signed", "history_in_order", "seed_promised", "last_sheets_counted"),
    *("outcome_logged", "gap_allowed", "grants_feasible", "accepted_jobs_logged"),
    *("receipt_logged", "receipt_terms", "receipt_counted", "log_grew_from_receipt"),
    *("log_matches", "history_complete", "log_grew_from_checkpoint"),
    *("outcome_from_bids", "sheets_committed", "accepted_jobs_fit", "payments_bounded", "payments_add_up"),
    *("clears_again", "allocation_exact", "usage_from_sheets", "payments_exact"),
}


def test_the_ids_last_and_are_documented():
    given = {check.id for check in by_command(genuine("v2/amended"))}
    assert given >= LASTING
    assert given <= set(re.findall(r"`(\w+)`", FORMATS.read_text()))


def test_a_check_keeps_its_id_where_its_wording_differs():
    names = {}
    for sample in ("v1/vcg", "v2/gap", "v2/core", "v2/amended"):
        for check in by_command(genuine(sample)):
            names.setdefault(check.id, set()).add(check.name)
    for check_id in ("gap_allowed", "terms_logged", "receipt_terms", "payments_add_up"):
        assert len(names[check_id]) == 2
