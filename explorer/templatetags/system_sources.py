from django import template

from devices.system_sources import DESCRIPTIONS, Description

register = template.Library()


@register.filter
def described(source: str) -> Description | None:
    return DESCRIPTIONS.get(source)
