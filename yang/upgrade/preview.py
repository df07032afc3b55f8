"""A device as it is, against the same <running> under a donor's <system> and modules.

Three views are made: the device today, its own data under the new modules, and that with the new <system>. The first
two differ only by the modules, and the last two only by <system>, so no tree is compared across schemas.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from msgspec import structs

from yang import origins
from yang.constraints import Validation
from yang.document import Document
from yang.findings import Finding, errors
from yang.paths import parse_path
from yang.reading import read_trees, without_gc
from yang.schema import Schema
from yang.secret_text import replace_known
from yang.secrets import MASK, Tokenizer, secrets_in
from yang.substitutes import DATASTORE, JUNOS, PARTIAL, Substitute, junos_holder, substitute
from yang.tree import IMMUTABLE, Tree, annotation_names
from yang.upgrade.effects import KINDS, Effect, Outcome
from yang.upgrade.graft import Graft, Narrowing, with_flags
from yang.upgrade.module_effects import changed_defaults, dropped
from yang.upgrade.system_effects import system_effects
from yang.values import POINTERS
from yang.view import View
from yang.wording import listed, quoted

SUPPLYING = (DATASTORE, *PARTIAL)  # the sources that say what the system puts into <intended>
_NAMED = 4


class Replies(NamedTuple):
    """What a device, or a file, said at one time."""

    documents: Mapping[str, bytes]  # by datastore
    source: str = DATASTORE  # of <system>
    memory: origins.Memory = {}
    advertises_immutability: bool = False


class _System(NamedTuple):
    tree: Tree
    running: Tree | None  # where the source decides how it is transformed
    knows_immutability: bool


def preview(
    device: Replies,
    old: Schema,
    donor: Replies,
    new: Schema,
    narrowing: Narrowing,
    token: Tokenizer | None = None,
    earlier: Replies | None = None,
) -> Outcome:
    """What the upgrade would bring, and nothing that is so already. `device` must have <running>. Raises YangError.

    `earlier` is the donor before its upgrade. With it, only what has changed on the donor since is tried.
    """
    parties = [device, donor, *([earlier] if earlier else [])]
    alike = device.source == donor.source == JUNOS  # a group is all of itself
    own_is_partial, donor_is_partial = (party.source != DATASTORE and not alike for party in (device, donor))
    with without_gc():
        read = _read(new, parties)
        read_today = read if old is new else _read(old, parties)
        own, theirs, *past = (_system(party, trees, read[0]) for party, trees in zip(parties, read, strict=True))
        graft = Graft(narrowing, token, own_is_partial, donor_is_partial, theirs.knows_immutability)
        grafted = graft.apply(new.root, own.tree, theirs.tree, read[0]["running"], past[0].tree if past else None)

        between, after = (_view(read[0], own._replace(tree=tree), token) for tree in (own.tree, grafted))
        today = between if old is new else _view(read_today[0], _system(device, read_today[0], read_today[0]), token)
        changes = list(system_effects(between, after, knows_old=not own_is_partial or earlier is not None))
        broken = list(_new_errors(today, between, after, graft, changes))
        illegal = {effect.path for effect in broken if effect.kind == "immutable-violation"}
        effects = [*broken, *(effect for effect in changes if effect.path not in illegal)]
        unsure: set[str] = set()
        if old is not new:
            unsure = _unsure(today, new, read_today[1])
            effects += [*dropped(today, new, unsure), *changed_defaults(today, after)]
            effects = _masked_as_before(effects, read_today, read, token)

    ranks = {kind: rank for rank, kind in enumerate(KINDS)}
    limits = list(_limits(device, donor, graft, unsure))
    conclusive = not (own_is_partial or donor_is_partial or unsure) and graft.taken > 0
    return Outcome(sorted(effects, key=lambda effect: ranks[effect.kind]), limits, conclusive)


def _read(schema: Schema, parties: list[Replies]) -> list[dict[str, Tree]]:
    """All together, so that the nodes that no module defines line up too."""
    owners = ("", "the donor's ", "the donor's earlier ")
    names = [{name: f"{owners[n]}{name}" if n else name for name in one.documents} for n, one in enumerate(parties)]
    documents = {
        label: Document.parse(party.documents[name], f"{owner}<{name}>")
        for party, labels, owner in zip(parties, names, owners, strict=False)
        for name, label in labels.items()
    }
    trees = read_trees(schema, documents)
    return [{name: trees[label] for name, label in labels.items()} for labels in names]


def _system(party: Replies, trees: dict[str, Tree], device: dict[str, Tree]) -> _System:
    if party.source not in SUPPLYING:
        return _System({}, None, False)
    if party.source == JUNOS:  # the group's wildcards match the entries of the device that it is tried on
        found = substitute({**device, JUNOS: junos_holder(trees)}, JUNOS)
    else:
        found = substitute(trees, party.source, party.memory)
    others = (trees[name] for name in ("intended", "operational") if name in trees)
    system = with_flags(found.system or {}, [tree for tree in others if IMMUTABLE in annotation_names(tree)])
    return _System(system, found.running, party.advertises_immutability or IMMUTABLE in annotation_names(system))


def _view(trees: dict[str, Tree], system: _System, token: Tokenizer | None) -> View:
    stand_in = Substitute(DATASTORE, system.tree, system.running)
    return View({"running": trees["running"]}, token=token, substitute=stand_in)


def _identity(finding: Finding) -> tuple[str, ...]:
    """A node can break several rules of one kind, which only the message tells apart."""
    several = finding.constraint in ("mandatory", "min-elements", "must", "when")
    return finding.kind, finding.path, finding.constraint, finding.message if several else ""


def _new_errors(today: View, between: View, after: View, graft: Graft, changes: list[Effect]) -> Iterator[Effect]:
    known = {_identity(finding) for finding in errors(today)}
    found = [finding for finding in errors(after) if _identity(finding) not in known]
    at_path = {effect.path: effect for effect in changes}
    targets = _targets(between) if any(finding.constraint in POINTERS for finding in found) else {}
    kept = tuple(f"{path}/" for path in graft.kept)
    for finding in found:
        kind, message = finding.kind, finding.message
        if kind == "dangling-reference" and finding.path in targets:
            message += f" Today it is {targets[finding.path]}."
        if kind == "dangling-reference" and finding.running is None:
            kind = "uncertain"
            message += " The reference is the system's own, so the narrowing or the hardware may be the cause."
        elif finding.constraint in ("mandatory", "min-elements") and f"{finding.path}/".startswith(kept):
            kind = "uncertain"
            message += " The donor lacks this hardware, so the new <system> may well supply it."
        system, running = (
            None if (value or "").startswith(("digest:", "order:")) else value
            for value in (finding.system, finding.running)
        )
        values = at_path.get(finding.path) or Effect(kind, finding.path, "", system_after=system, running=running)
        yield structs.replace(values, kind=kind, message=message)


def _targets(view: View) -> dict[str, str]:
    """What each reference leads to: the entry, where it names one by its key."""
    links = Validation(view.schema, view.intended, with_links=True).links if view.schema else []
    return {
        source.path(view.token): (target.parent if target.schema.is_key and target.parent else target).path(view.token)
        for kind, source, target in links
        if kind in POINTERS
    }


def _unsure(today: View, new: Schema, donor: dict[str, Tree]) -> set[str]:
    """The modules of <running> that the donor may well have, though they were not supplied or did not compile."""
    unusable = {problem.module for problem in new.problems if problem.kind == "missing"} | new.incomplete
    unusable |= {module for tree in donor.values() for module in _modules(tree)} - new.modules.keys()
    if today.schema:
        unusable -= today.schema.schema.incomplete & new.incomplete & new.modules.keys()  # no worse than today
    return unusable & _modules(today.trees["running"])


def _modules(tree: Tree) -> set[str]:
    found = set()
    for schema, content in tree.items():
        if schema.modelled:
            found.add(schema.module)
            if schema.interior:
                found.update(*map(_modules, content.values() if schema.multiple else (content,)))
    return found


def _masked_as_before(
    effects: list[Effect], old: list[dict[str, Tree]], new: list[dict[str, Tree]], token: Tokenizer | None
) -> list[Effect]:
    """A value that today's modules call a secret stays one, whatever the new ones say."""
    before, after = (Counter(secrets_in(tree for trees in read for tree in trees.values())) for read in (old, new))
    if token is None or not (exposed := before - after):
        return effects
    masks = {form: MASK + token(secret) for secret in exposed for form in (secret, quoted(secret)[1:-1])}

    def mask(text: str | None) -> str | None:
        return text and replace_known(text, masks, masks.__getitem__)

    fields = [name for name in Effect.__struct_fields__ if name != "kind"]
    return [structs.replace(effect, **{name: mask(getattr(effect, name)) for name in fields}) for effect in effects]


def _limits(device: Replies, donor: Replies, graft: Graft, unsure: set[str]) -> Iterator[str]:
    if graft.own_is_partial:
        known = (
            "Only a part of this device's <system> is" if device.source in PARTIAL else "This device's <system> is not"
        )
        yield f"{known} known. So more may change than is listed, and an error that is listed may exist already."
    if graft.donor_is_partial:
        yield (
            "Only a part of the donor's <system> is known, so what the upgrade removes cannot be told, "
            "nor which references would dangle."
        )
    elif donor.source == JUNOS:
        yield "Only the group junos-defaults was compared. What the system supplies in other ways is not known."
    if not graft.donor_has_flags:
        yield "The donor says nothing of immutability, so this device's flags were kept."
    if not graft.taken:
        yield "Nothing of <system> lies within the narrowing, so only the modules were tried."
    if unsure:
        yield f"The donor's {listed(sorted(unsure), _NAMED)} is missing or did not compile, and was not tried in full."
    if graft.kept:
        yield f"The donor lacks some of this device's hardware, which was kept untried: {_entries(graft.kept)}."
    if graft.left_out:
        yield f"Hardware that only the donor has was left out: {_entries(graft.left_out)}."


def _entries(paths: list[str]) -> str:
    """By their last steps, such as "interface et-0/1/0"."""
    steps = (parse_path(path)[-1] for path in paths)
    return listed((" ".join([step.name, *(value for _, value in step.keys)]) for step in steps), _NAMED)
