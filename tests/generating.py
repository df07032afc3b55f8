"""Hypothesis draws the same examples in every run, and minds no clock."""

from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "steady", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("steady")

# It would also draw the literals of whichever of our modules are imported by then, and has no setting against that.
# The examples would change with the order of the tests, and with every edit of the source.
providers._get_local_constants = lambda: providers._local_constants
