"""Paths in links."""

from django import template

from yang.patterns import literal

register = template.Library()
register.filter("as_pattern", literal)
