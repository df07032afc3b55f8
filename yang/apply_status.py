"""The rules for asking for apply status and for reporting it (opstate-metadata section 2)."""

from yang.tree import REASON, STATUS

# The draft spells its parameter the first way in section 2.4 and appendix A, and the second way elsewhere.
STATUS_SPELLINGS = ("with-applied-cfg-metadata", "with-applied-config-metadata")
APPLIED_MODES = ("selectively-annotate", "annotate-all", "annotated-diff")  # section 2.1; the first is the default
APPLY_STATUS = (  # section 2.4.1; the end of a capability URI of either protocol
    "with-applied-cfg-metadata:1.0?supported-datastores=persistent,running,intended,opstate,operational"
    f"&supported-modes={','.join(APPLIED_MODES)}"
)

NOT_IN_EFFECT = ("blocked", "failed")
_ANYWHERE = ("applying", "applied", "applied-deviation", "failed")
STATUSES_IN = {  # section 2.2
    "running": (*_ANYWHERE, "blocked", "overridden"),
    "intended": (*_ANYWHERE, "blocked"),
    "operational": (*_ANYWHERE, "system-controlled"),
}


def status_notes(status: str | None, reason: str | None, mode: str) -> dict[str, str]:
    """The annotations that tell a node's status in a reply of this mode."""
    if status is None or (status == "applied" and mode == "selectively-annotate"):
        return {}
    return {STATUS: status, REASON: reason} if reason and status in NOT_IN_EFFECT else {STATUS: status}
