"""The module sets that give snapshots their meaning."""

from __future__ import annotations

from functools import lru_cache
from typing import Self

from django.db import models

from devices import blobs
from yang.moduleset import Implemented, ModuleSet, Source
from yang.schema import Schema


class StoredModuleSet(models.Model):
    """The modules of one or many devices. Their texts are blobs, shared between sets."""

    digest = models.CharField(max_length=64, unique=True)
    manifest = models.JSONField()  # {"sources": [blob digest], "implemented": [[name, revision, features]]}
    index = models.CharField(max_length=64)  # derived blob: the compiled schema, so that readers never run libyang

    def __str__(self) -> str:
        return self.digest

    @classmethod
    def store(cls, module_set: ModuleSet, index: bytes) -> Self:
        encoded = (source.text.encode(errors="replace") for source in module_set.sources)
        texts = {blobs.digest(text): text for text in encoded}
        blobs.put_many(texts)
        manifest = {"sources": list(texts), "implemented": module_set.implemented}
        defaults = {"manifest": manifest, "index": blobs.put(index, derived=True)}
        return cls.objects.get_or_create(digest=module_set.digest, defaults=defaults)[0]

    def load(self) -> ModuleSet:
        implemented = tuple(
            Implemented(name, revision, None if features is None else tuple(features))
            for name, revision, features in self.manifest["implemented"]
        )
        return ModuleSet(tuple(map(_source, self.manifest["sources"])), implemented)

    def schema(self) -> Schema:
        return _schema(self.index)


@lru_cache(maxsize=4096)
def _source(digest: str) -> Source:
    return Source.parse(blobs.get(digest).decode())


@lru_cache(maxsize=16)
def _schema(digest: str) -> Schema:
    return Schema(blobs.get(digest))
