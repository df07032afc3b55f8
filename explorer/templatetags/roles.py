"""Lets a template leave out what the user may not do: {% if user|can:"manage" %}."""

from django import template

from explorer.accounts.limits import baseline_label
from explorer.accounts.roles import can

register = template.Library()
register.filter("can", can)
register.filter("baseline_label", baseline_label)
