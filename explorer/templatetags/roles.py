"""Lets a template leave out what the user may not do: {% if user|can:"manage" %}."""

from django import template

from explorer.accounts.roles import can

register = template.Library()
register.filter("can", can)
