"""How the layers above hear of what happens here, without being imported."""

from django.dispatch import Signal

# A device's views have changed. Sent outside any transaction, with `device` and, if it is about one, `snapshot`.
# `Device.revision` says the same, and outlasts a crash.
views_changed = Signal()
