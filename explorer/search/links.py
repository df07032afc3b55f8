"""The addresses of searches and of their results."""

from urllib.parse import urlencode

from django.urls import reverse

from devices.search.fleet import Hit


def search_address(text: str) -> str:
    return f"{reverse('search')}?{urlencode({'q': text})}" if text else reverse("search")


def node_address(hit: Hit) -> str:
    """The tree hides what only the device reported, unless it is asked for."""
    shown = {"operational": "true"} if hit.row.relation == "device" else {}
    return f"{reverse('device', args=[hit.device])}?{urlencode({'node': hit.path, **shown})}"
