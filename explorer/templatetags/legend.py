"""The short legend that fills the panel until a node is selected."""

from django import template

from explorer.pages.badges import Badge
from explorer.pages.legend import commonest

register = template.Library()


@register.simple_tag
def commonest_badges(beside_baseline: bool) -> list[Badge]:
    return commonest(bool(beside_baseline))
