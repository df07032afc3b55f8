"""Adding and updating devices from entries, or only saying what that would do. Each entry stands or falls alone."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict, dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.db import IntegrityError
from django.db.models import QuerySet

from devices.happenings import together
from devices.inventory.files import SECRETS, Entry, Listing
from devices.inventory.platforms import known_as
from devices.models import CredentialProfile, Device, Site, Tag
from devices.models.labels import label_key, validate_line
from devices.validators import validate_name

ACTIONS = ("add", "update", "unchanged", "error")
_PLAIN = ("name", "description", "protocol", "host", "port", "platform", "software_version", "interval", "enabled")
_YES, _NO = "yes y true t 1 on x ja wahr oui vrai", "no n false f 0 off nein nee falsch non faux"
_TRUTH = dict.fromkeys(_YES.split(), True) | dict.fromkeys(_NO.split(), False)


@dataclass
class Outcome:
    """What became of an entry. It holds no user name or secret, and of a refused entry only the name."""

    row: int
    action: str
    name: str = ""
    address: str = ""
    site: str = ""
    tags: list[str] = field(default_factory=list)
    platform: str = ""
    login: str = ""
    changes: list[str] = field(default_factory=list)
    errors: list[str] = field(default_factory=list)


class Importer:
    """`protocol` and `profile` are for new devices whose entry names none. Only `editable` devices are updated.

    `profiles` are those that an entry may name. `check` may refuse a device, given the site and tags it would have.
    """

    def __init__(
        self,
        editable: QuerySet[Device],
        protocol: str,
        profile: CredentialProfile | None,
        save: bool,
        profiles: QuerySet[CredentialProfile] | None = None,
        check: Callable[[Device, str, Collection[str]], None] | None = None,
    ) -> None:
        self._editable = editable.select_related("site", "credential_profile")
        self._protocol, self._profile, self._save = protocol, profile, save
        self._profiles = {
            each.name: each for each in (CredentialProfile.objects.all() if profiles is None else profiles)
        }
        self._check = check
        self._seen: dict[str, int] = {}

    def run(self, listing: Listing, progress: Callable[[int], None] = lambda done: None) -> dict[str, Any]:
        outcomes = []
        for done, entry in enumerate(listing.entries):
            if done % 50 == 0:
                progress(done)
            outcomes.append(self.take(entry)[0])
        return report(outcomes, listing.warnings)

    def take(
        self, entry: Entry, device_id: int | None = None, untag: Collection[str] = ()
    ) -> tuple[Outcome, Device | None]:
        """Apply an entry to the device with that id, or else with its name. Returns the device unless it failed."""
        name = entry.values.get("name") or entry.values.get("host", "").partition("/")[0]
        shown = ""
        try:
            if entry.error or not name:
                raise ValidationError(entry.error or "It has no name.")
            _checked("name", validate_name, name)
            shown = name[:100]
            if self._seen.setdefault(name, entry.row) != entry.row:
                raise ValidationError(f"It has the same name as row {self._seen[name]}.")
            device = self._editable.filter(**{"pk": device_id} if device_id else {"name": name}).first()
            device = device or Device(protocol=self._protocol)
            return self._apply(entry.row, device, entry.values | {"name": name}, untag), device
        except ValidationError as error:
            return Outcome(entry.row, "error", shown, errors=_messages(error)), None
        except IntegrityError:
            return Outcome(entry.row, "error", shown, errors=["It was changed meanwhile. Try again."]), None

    def _apply(self, row: int, device: Device, values: dict[str, str], untag: Collection[str]) -> Outcome:
        new = device.pk is None
        if device.simulated:
            raise ValidationError("A device of the demo has this name.")
        watched = (*_PLAIN, "username", "credential_profile")
        before = {name: getattr(device, name) for name in watched}
        self._fill(device, values)
        changes = [name for name in watched if getattr(device, name) != before[name]]
        # A secret always counts as a change. Comparing it would let a preview confirm a guess.
        changes += [name for name in SECRETS if name in values]

        site = values.get("site", "")
        if site:
            _checked("site", Site.check_name, site)
        if moved := site and label_key(site) != (device.site.key if device.site else ""):
            changes.append("site")
        held = {} if new else {tag.key: tag.name for tag in device.tags.all()}
        wanted = {label_key(tag): tag for tag in split_tags(values.get("tags", ""))}
        for tag in wanted.values():
            _checked("tags", Tag.check_name, tag)
        dropped = set(map(label_key, untag)) & held.keys() - wanted.keys()
        tags = {key: name for key, name in (wanted | held).items() if key not in dropped}
        if tags.keys() != held.keys():
            changes.append("tags")
        if self._check:
            self._check(device, site or str(device.site or ""), list(tags.values()))

        if self._save and changes:
            with together():
                if moved:
                    device.site = Site.named(site)
                device.save()
                if "tags" in changes:
                    device.tags.set([Tag.named(name) for name in tags.values()])
        polled = device.protocol != Device.Protocol.FILE
        return Outcome(
            row,
            "add" if new else "update" if changes else "unchanged",
            device.name,
            address=f"{device.protocol} {device.address}" if polled else "",
            site=site or str(device.site or ""),
            tags=sorted(tags.values()),
            platform=f"{device.platform} {device.software_version}".strip(),
            login=str(device.credential_profile or "its own") if polled else "",
            changes=[] if new else changes,
        )

    def _fill(self, device: Device, values: dict[str, str]) -> None:
        errors: dict[str, Any] = {}
        for name in (name for name in (*_PLAIN, "username") if name in values):
            try:
                setattr(device, name, _convert(name, values[name]))
            except ValidationError as error:
                errors[name] = error
        polled = device.protocol != Device.Protocol.FILE
        device.host = device.host or (device.name if polled else "")
        device.port = device.port if device.port is not None else device.default_port
        if own := values.keys() & SECRETS:
            device.credential_profile = None
            device.password, device.private_key = (values.get(name, "") for name in SECRETS)
            device.passphrase = ""
        if "credential_profile" in values:
            device.credential_profile = self._profiles.get(values["credential_profile"])
            if not device.credential_profile:
                errors["credential_profile"] = "There is no profile of that name."
        elif polled and device.pk is None and not own:
            device.credential_profile = self._profile
        if device.credential_profile:
            device.username = ""
        elif polled and not (device.sealed_password or device.sealed_private_key):
            errors.setdefault("credential_profile", "Choose one, or give the device a user name and a password.")
        if errors:
            raise ValidationError(errors)
        device.clean_fields(exclude=[field.name for field in Device._meta.fields if field.is_relation])
        device.clean()
        if device.needs_credentials and not (own or device.credential_profile):
            raise ValidationError({"password": "Give it again: a stored one never goes to a new address."})


def report(outcomes: Iterable[Outcome], warnings: list[str]) -> dict[str, Any]:
    rows = [asdict(outcome) for outcome in outcomes]
    counts = Counter(row["action"] for row in rows)
    return {"counts": {action: counts[action] for action in ACTIONS}, "warnings": warnings, "rows": rows}


def split_tags(text: str) -> list[str]:
    return [tag.strip() for tag in re.split(r"[,;|]", text) if tag.strip()]


def _convert(name: str, text: str) -> Any:
    validate_line(text)
    match name:
        case "port" | "interval":
            # 3,600 and 3.600 are whole only as thousands. 1.000 could be either, and is refused.
            whole = re.fullmatch(r"(\d{1,9}|\d{1,3}(?![.,]000$)(?:[.,' ]\d{3}){1,2})(?:[.,]00?)?", text)
            if not whole:
                raise ValidationError("Use a whole number, in digits alone.")
            return int(re.sub(r"\D", "", whole[1]))
        case "enabled":
            if text.lower() not in _TRUTH:
                raise ValidationError("Use yes or no.")
            return _TRUTH[text.lower()]
        case "protocol":
            if text.lower() not in Device.Protocol.values:
                raise ValidationError("Use netconf, restconf or file.")
            return text.lower()
        case "host":  # an inventory often gives an address with its prefix length
            return re.sub(r"^\[(.*)\]$", r"\1", re.sub(r"/[0-9]{1,3}$", "", text))
        case "platform":
            return known_as(text)
    return text


def _checked(name: str, check: Callable[[str], None], value: str) -> None:
    try:
        check(value)
    except ValidationError as error:
        raise ValidationError({name: error.messages}) from None


def _messages(error: ValidationError) -> list[str]:
    if not hasattr(error, "error_dict"):
        return error.messages
    return [f"{name.replace('_', ' ').capitalize()}: {' '.join(texts)}" for name, texts in error.message_dict.items()]
