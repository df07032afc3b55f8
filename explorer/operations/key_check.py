"""Whether this process has the keys of its database. With others, it would store what nobody can read afterwards."""

from devices import blobs, keys, sealed
from devices.models import Blob

SAMPLE = 20  # values of each column, since one may be damaged


def objection() -> str:
    """What is wrong with the keys and what to do, or nothing if they fit."""
    ring = keys.keyring()
    if (record := Blob.objects.filter(derived=False).exists()) and blobs.keys_fit():
        return ""
    headers = (column.filled().values_list("header", flat=True)[:SAMPLE] for column in sealed.columns())
    needed = sorted({keys.key_id(bytes(header)) for sample in headers for header in sample})
    if needed and set(needed).isdisjoint(ring.ids):
        cause = f"it needs encryption key {', '.join(needed[:3])}, and they hold {', '.join(ring.ids)}"
    elif record:
        cause = "the first of them did not name its content, or that content is damaged"
    else:
        return ""  # only content depends on the naming key
    return (
        f"the keys in {keys.own_file() or 'DSX_KEY or DSX_KEY_FILE'} do not open this database: {cause}. "
        "Give this command the service's DSX_HOME, DSX_KEY or DSX_KEY_FILE, or put back your copy of the key"
    )
