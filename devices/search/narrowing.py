"""The terms of a search that are about devices, such as `site:`, as SQL."""

import re
from typing import Any

from django.db.models import F, Lookup, Q, QuerySet, Value

from devices.models import Device, DeviceGroup, Site, Tag
from devices.models.labels import label_key
from devices.search.query import Term

COLUMNS = {"device": "name", "platform": "platform", "version": "software_version"}


class _Like(Lookup):
    """Django has no lookup with wildcards in the middle, and a regular expression can take exponential time."""

    def as_sql(self, compiler: Any, connection: Any) -> Any:
        (text, first), (pattern, second) = (
            self.process_lhs(compiler, connection),
            self.process_rhs(compiler, connection),
        )
        return f"UPPER({text}) LIKE UPPER({pattern}) ESCAPE '!'", (*first, *second)


def narrow(devices: QuerySet[Device], terms: list[Term]) -> QuerySet[Device]:
    for term in terms:
        devices = devices.exclude(_condition(term)) if term.negated else devices.filter(_condition(term))
    return devices


def _condition(term: Term) -> Q:
    match term.key:
        case "site":
            return Q(site__in=Site.objects.filter(_fits("key", term)))
        case "tag":
            tagged = Device.tags.through.objects.filter(tag__in=Tag.objects.filter(_fits("key", term)))
            return Q(pk__in=tagged.values("device"))
        case "group":
            named = [g for g in DeviceGroup.objects.all() if any(glob.fits(g.name.casefold()) for glob in term.globs)]
            return Q(Q(pk__in=[]), *(Q(pk__in=group.devices().values("pk")) for group in named), _connector=Q.OR)
    return _fits(COLUMNS[term.key], term)


def _fits(column: str, term: Term) -> Q:
    patterns = ["%".join(re.sub(r"[!%_]", r"!\g<0>", part) for part in glob.parts) for glob in term.globs]
    if column == "key":
        patterns = list(map(label_key, patterns))
    return Q(*(_Like(F(column), Value(pattern)) for pattern in patterns), _connector=Q.OR)
