"""P6's risk register, as rows for the risk sheet. The file has grades and no numbers, so those are left to fill in."""

from collections.abc import Mapping, Sequence

from rework_env.formats.programs.records import Record
from rework_env.formats.programs.xer_tables import name_in

_STATES = {"RS_Propose": "Proposed", "RS_Reject": "Rejected", "RS_Close": "Closed", "RS_Impact": "Impacted"}
_GRADES = {"prblty": "chance", "schd_prblty": "schedule", "cost_prblty": "cost"}


def register_of(risks: Sequence[Record], links: Sequence[Record], ids: Mapping[str, str]) -> list[dict[str, str]]:
    """`ids` are those of the activities, by P6's own key."""
    hit: dict[str, list[str]] = {}
    for link in links:
        if link.text("task_id") in ids:
            hit.setdefault(link.text("risk_id"), []).append(ids[link.text("task_id")])
    rows = [
        {
            "id": risk.text("risk_code") or risk.text("risk_id"),
            "name": name_in(risk, "risk_name"),
            "activities": "; ".join(hit.get(risk.text("risk_id"), ())),
            "state": _STATES.get(risk.text("status_code"), risk.text("status_code").removeprefix("RS_")),
            "note": _note(risk),
        }
        for risk in risks
    ]
    return [{role: text for role, text in row.items() if text} for row in sorted(rows, key=lambda row: row["id"])]


def _note(risk: Record) -> str:
    def grades(prefix: str) -> str:
        return ", ".join(f"{what} {grade}" for field, what in _GRADES.items() if (grade := risk.text(prefix + field)))

    parts = {
        "Grades in P6": grades("pre_rsp_"),
        "Response": name_in(risk, "response_text"),
        "After it": grades("post_rsp_"),
    }
    said = [f"{label}: {text}." for label, text in parts.items() if text]
    return " ".join(["An opportunity.", *said] if risk.text("risk_to_type") == "RT_Opport" else said)
