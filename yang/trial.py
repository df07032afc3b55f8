"""Tries an edit on a copy of <running>: whether a server would refuse it, and how <intended> would change."""

import hmac
import secrets
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from yang.diff import staying
from yang.edit import Editor, Refusal, Step, Trail
from yang.edit_request import Edit, Files
from yang.findings import Finding, errors
from yang.instance import step_of
from yang.reading import without_gc
from yang.schema import Schema, SchemaNode
from yang.secrets import MASK, Tokenizer, as_shown, holds_secret, mask_tree
from yang.tree import Tree, child
from yang.view import View

# RFC 7950 sections 8.3 and 15
_TAGS = {
    "leafref": "data-missing",
    "instance-identifier": "data-missing",
    "mandatory": "data-missing",
    "when": "unknown-element",
    "must": "operation-failed",
    "min-elements": "operation-failed",
}
_BLIND = (
    "This trial saw only the masks of secrets, so those in the edit were taken to differ from all on the device. "
    "To name one that the device holds, write it as it is shown, masked:…"
)


class Reason(NamedTuple):
    """One <rpc-error> that a server would send."""

    error_tag: str
    path: str
    message: str
    finding: str | None = None  # the kind of error finding that the edit adds, if that is the cause


class Change(NamedTuple):
    """One difference in <intended>."""

    path: str
    change: str  # added, removed, changed or moved
    before: str | None = None  # the value, or for a move the position; None for an interior or absent node
    after: str | None = None
    from_system: bool = False  # the system's value comes back
    modelled: bool = True


@dataclass
class Trial:
    reasons: list[Reason]
    changes: list[Change] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    running: Tree = field(default_factory=dict)  # as the edit would leave it
    compared_secrets: bool = False  # the outcome may tell whether a secret in the edit is the device's

    def as_json(self) -> dict[str, Any]:
        return {
            "refused": bool(self.reasons),
            "reasons": [reason._asdict() for reason in self.reasons],
            "changes": [change._asdict() for change in self.changes],
            "notes": self.notes,
        }


def try_edit(
    edit: Edit,
    schema: Schema,
    files: Files,
    token: Tokenizer | None = None,
    blind: bool = False,
    strict: bool = False,
    stand_in: Callable[[Mapping[str, Tree]], Tree | None] | None = None,
) -> Trial:
    """`token` masks secrets. With `strict`, nodes of modules that are not loaded are refused. Raises ReadError.

    With `blind` the trial sees only tokens of the device's secrets, so its outcome cannot confirm a guess at one.
    `stand_in` makes <system> from the files' trees, where none of them is it.
    """
    if edit.datastore not in ("running", "candidate"):  # system-config section 5.1, RFC 8526 section 3.1.2
        return Trial([Reason("invalid-value", "/", f"A client cannot edit <{edit.datastore}>; edit <running>.")])
    hidden, token = (token, _one_time_tokens()) if blind else (None, token)
    with without_gc():
        try:
            trees, steps = edit.read(schema, files)
        except Refusal as refusal:
            return Trial([_reason(refusal, token)])
        if stand_in:
            trees = {**trees, "system": stand_in(trees) or {}}
        if hidden:
            trees = {name: mask_tree(tree, hidden) for name, tree in trees.items()}
        modules = {prefix: schema.by_namespace.get(namespace, "") for prefix, namespace in edit.prefixes.items()}
        trial = _try(steps, trees, Editor(modules, strict), token)
    if any(holds_secret(schema.root, step.content) for step in steps):
        trial.compared_secrets = not blind
        trial.notes += [_BLIND] * blind
    if not all(change.modelled for change in trial.changes):
        trial.notes.append("Some of the changed nodes have no model, so their names and values were not checked.")
    return trial


def _try(steps: list[Step], trees: Mapping[str, Tree], editor: Editor, token: Tokenizer | None) -> Trial:
    running = trees.get("running", {})
    old = View({**trees, "running": running}, token=token)
    for step in steps:
        running = editor.apply(step, running, trees.get("system", {}))
        if editor.refusals:  # the later edits of a patch build on this one
            return Trial([_reason(refusal, token) for refusal in editor.refusals])
    new = View({**trees, "running": running}, token=token)
    found = errors(new)
    # A finding includes the offending value, so putting another in its place is a new error.
    known = set(errors(old)) if found else set()
    reasons = [Reason(_tag(error), error.path, error.message, error.kind) for error in found if error not in known]
    changes = _changes(old.intended, new.intended, new.running, "", token)
    return Trial(reasons, list(changes), running=running)


def _reason(refusal: Refusal, token: Tokenizer | None) -> Reason:
    return Reason(refusal.tag, _path(refusal.trail, token), str(refusal))


def _path(trail: Trail, token: Tokenizer | None) -> str:
    return "/" + "/".join(step_of(schema, key, token) for schema, key in trail)


def _tag(finding: Finding) -> str:
    if finding.constraint in _TAGS:
        return _TAGS[finding.constraint]
    # What is left concerns a value (immutable-flag section 4.1 among them), or else max-elements or unique.
    return "operation-failed" if finding.system is None and finding.running is None else "invalid-value"


def _changes(old: Tree, new: Tree, running: Tree | None, path: str, token: Tokenizer | None) -> Iterator[Change]:
    """Each leaf, entry and presence container that differs. Subtrees that the two share are not entered."""
    for schema in sorted({**old, **new}, key=lambda schema: schema.position):
        if schema.is_key or old.get(schema) is new.get(schema):
            continue
        olds, news = (tree.get(schema, {}) if schema.multiple else {None: tree.get(schema)} for tree in (old, new))
        moves = _moves(list(olds), list(news)) if schema.user_ordered else {}
        for key in {**olds, **news}:
            before, after = olds.get(key), news.get(key)
            if before is after and key not in moves:
                continue
            here = f"{path}/{step_of(schema, key, token)}"
            if key in moves:
                yield Change(here, "moved", *moves[key], modelled=schema.modelled)
            supplies = child(running, schema, key)
            kind = "added" if before is None else "removed" if after is None else "changed"
            differs = (kind != "changed" and not schema.structural) if schema.interior else before != after
            if differs:
                values = _shown(schema, before, token), _shown(schema, after, token)
                yield Change(here, kind, *values, after is not None and supplies is None, schema.modelled)
            if schema.interior:
                yield from _changes(before or {}, after or {}, supplies, here, token)


def _moves(old: list[Any], new: list[Any]) -> dict[Any, tuple[str, str]]:
    """The fewest entries that must have moved, each with its old and new position."""
    before, after = ({key: position for position, key in enumerate(keys, 1)} for keys in (old, new))
    kept = [key for key in new if key in before]
    stay = staying([before[key] for key in kept])
    return {key: (f"position {before[key]}", f"position {after[key]}") for key in kept if before[key] not in stay}


def _shown(schema: SchemaNode, node: Any, token: Tokenizer | None) -> str | None:
    return None if node is None or schema.interior else as_shown(schema, node, token)


def _one_time_tokens() -> Tokenizer:
    """Leaves tokens as they are, and gives the edit's own secrets ones that match no row's."""
    key = secrets.token_bytes(32)

    def token(secret: str) -> str:
        if secret.startswith(MASK):
            return secret.removeprefix(MASK)
        return "new-" + hmac.digest(key, secret.encode(), "sha256").hex()[:8]

    return token
