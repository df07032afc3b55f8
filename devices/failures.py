"""Turning a worker's exception into words for the device's page."""

import logging
import traceback

from devices import storage_faults
from devices.capture import PollError
from devices.keys import KeyringError
from devices.models import Blob, storable
from yang.errors import YangError

log = logging.getLogger(__name__)


def explain(error: Exception) -> str:
    if isinstance(error, PollError | YangError | KeyringError):
        return storable(str(error))
    if isinstance(error, Blob.DoesNotExist):
        return "Stored data is missing. `dsx verify` checks the record, and `dsx rebuild` makes the rest again."
    if isinstance(error, MemoryError):
        return "The worker ran out of memory."
    if fault := storage_faults.describe(error):
        return fault
    # The text of an unforeseen exception may quote device data, so only its type and place are kept.
    kind = type(error).__name__
    log.error("Unexpected %s\n%s", kind, "".join(traceback.format_tb(error.__traceback__)))
    return f"An internal error occurred ({kind}). The worker's log shows where."
