"""How times and numbers are written on every page."""

from datetime import datetime

from django import template
from django.utils import timezone
from django.utils.html import format_html
from django.utils.timesince import timesince

from explorer.summary import number

register = template.Library()
register.filter("number", number)


@register.filter
def ago(moment: datetime) -> str:
    """A relative time, with the exact time and zone on hover."""
    recent = (timezone.now() - moment).total_seconds() < 60
    return format_html(
        '<time datetime="{}" title="{}">{}</time>',
        moment.isoformat(timespec="seconds"),
        timezone.localtime(moment).strftime("%Y-%m-%d %H:%M:%S %Z"),
        "just now" if recent else f"{timesince(moment, depth=1)} ago",
    )


@register.filter
def pairs(mapping: dict[str, object]) -> list[tuple[str, object]]:
    """A mapping's entries. In a template, `.items` would give the value under a key of that name."""
    return list(mapping.items())
