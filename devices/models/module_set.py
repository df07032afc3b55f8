"""The module sets that give snapshots their meaning."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache
from typing import Self

import msgspec
from django.db import models

from devices import blobs
from yang.cache import compile_index
from yang.index import is_current
from yang.moduleset import Implemented, ModuleSet, Source
from yang.schema import Schema


class StoredModuleSet(models.Model):
    """The modules of one or many devices. Their texts are blobs, shared between sets."""

    digest = models.CharField(max_length=64, unique=True)
    manifest = models.JSONField()  # {"sources": [blob digest], "implemented": [[name, revision, features]], "imported"}
    index = models.CharField(max_length=64)  # derived blob: the compiled schema, so that readers never run libyang

    def __str__(self) -> str:
        return self.digest

    @classmethod
    def store(cls, module_set: ModuleSet, index: bytes) -> Self:
        manifest = {
            "sources": store_sources(module_set.sources),
            "implemented": module_set.implemented,
            "imported": module_set.imported,
        }
        defaults = {"manifest": manifest, "index": blobs.put(index, derived=True)}
        return cls.objects.get_or_create(digest=module_set.digest, defaults=defaults)[0]

    def load(self) -> ModuleSet:
        """Kept, with its digest: working that out again for each poll would hash megabytes of a vendor's modules."""
        return _module_set(msgspec.json.encode(self.manifest))

    def schema(self) -> Schema:
        """An index that another release stored is compiled again from the texts, once."""
        if schema := _schema(self.index):
            return schema
        index = compile_index(self.load())
        self.index = blobs.put(index, derived=True)
        StoredModuleSet.objects.filter(pk=self.pk).update(index=self.index)
        return _schema(self.index) or Schema(index)


def store_sources(sources: Iterable[Source]) -> list[str]:
    encoded = (source.text.encode(errors="replace") for source in sources)
    texts = {blobs.digest(text): text for text in encoded}
    blobs.put_many(texts)
    return list(texts)


def load_sources(digests: Iterable[str]) -> tuple[Source, ...]:
    return tuple(map(_source, digests))


@lru_cache(maxsize=32)
def _module_set(encoded: bytes) -> ModuleSet:
    manifest = msgspec.json.decode(encoded)
    implemented, imported = (
        tuple(
            Implemented(name, revision, None if features is None else tuple(features))
            for name, revision, features in manifest.get(part, ())
        )
        for part in ("implemented", "imported")
    )
    return ModuleSet(load_sources(manifest["sources"]), implemented, imported)


@lru_cache(maxsize=4096)
def _source(digest: str) -> Source:
    return Source.parse(blobs.get(digest).decode())


@lru_cache(maxsize=16)
def _schema(digest: str) -> Schema | None:
    index = blobs.get(digest)
    return Schema(index) if is_current(index) else None
