from django.db import models


class SimulatedEvent(models.Model):
    """An event asked of one of the demo's routers. Those that happened are restored when the demo starts."""

    class State(models.TextChoices):
        WAITING = "waiting"
        HAPPENED = "happened"
        REFUSED = "refused"

    device = models.ForeignKey("devices.Device", models.CASCADE, related_name="+")
    name = models.CharField(max_length=32)
    state = models.CharField(max_length=16, choices=State, default=State.WAITING)
    refusal = models.TextField(blank=True)

    def __str__(self) -> str:
        return f"{self.name} on {self.device}"
