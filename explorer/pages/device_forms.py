"""The forms that add or change a device."""

from typing import Any, ClassVar

from django import forms
from django.conf import settings

from devices.happenings import together
from devices.models import HTTPS_SETTINGS, Device, Site, Tag
from devices.models.device import TIMEOUTS
from devices.models.labels import validate_line
from devices.validators import validate_name
from explorer.accounts.limits import check_device, visible_jump_hosts, visible_profiles
from explorer.pages.fields import NamesField, SecretTextarea
from explorer.pages.modules_form import ModulesForm
from yang.tree import DATASTORES


class DeviceForm(forms.ModelForm):
    protocol = forms.ChoiceField(
        choices=[
            ("netconf", "NETCONF over SSH"),
            ("restconf", "RESTCONF over HTTPS"),
            ("file", "None: uploaded files only"),
        ]
    )
    site = forms.CharField(
        required=False,
        max_length=100,
        validators=[validate_line],
        widget=forms.TextInput({"list": "sites"}),
        help_text="A new name creates a site.",
    )
    tags = NamesField(required=False, help_text="Separated by commas.")
    password = forms.CharField(
        required=False, strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )
    private_key = forms.CharField(
        required=False,
        widget=SecretTextarea({"rows": 3, "spellcheck": "false", "placeholder": "-----BEGIN OPENSSH PRIVATE KEY-----"}),
        help_text="In place of a password. Credentials are stored encrypted and never shown again.",
    )
    passphrase = forms.CharField(
        required=False,
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="If the key is encrypted.",
    )

    class Meta:
        model = Device
        fields = (
            "name",
            "description",
            "platform",
            "software_version",
            "protocol",
            "host",
            "port",
            "credential_profile",
            "username",
            *HTTPS_SETTINGS,
            "jump_host",
            "legacy_algorithms",
            *TIMEOUTS,
            "interval",
            "enabled",
            "listen",
        )
        labels: ClassVar = {
            "ca_certificate": "Private CA",
            "legacy_algorithms": "Allow legacy SSH algorithms",
            "connect_timeout": "Seconds to connect",
            "silence_timeout": "Seconds of silence",
            "poll_timeout": "Seconds for a whole poll",
            "interval": "Seconds between polls",
            "enabled": "Poll on this schedule",
            "listen": "Also poll when the device tells of a change",
        }
        widgets: ClassVar = {
            "ca_certificate": forms.Textarea(
                {"rows": 3, "spellcheck": "false", "placeholder": "-----BEGIN CERTIFICATE-----"}
            ),
            "pinned_certificate": forms.Textarea({"rows": 2, "spellcheck": "false"}),
        }
        help_texts: ClassVar = {
            "port": "If empty, 830 for NETCONF and 443 for RESTCONF.",
            "ca_certificate": "In PEM. If empty, the certificate must come from a CA that this system trusts.",
            "pinned_certificate": "In PEM, or its SHA-256 fingerprint. Only it is then accepted, and no CA is needed.",
            "username": "An account that may only read is enough.",
            "interval": "If empty, the shortest of its groups', or else 900.",
            "enabled": "",
            "jump_host": "An administrator adds these under Settings.",
            **dict.fromkeys(TIMEOUTS, ""),
            "listen": "Keeps a session open to a device that offers notifications.",
        }

    def __init__(self, user: Any, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.user = user
        self.fields["credential_profile"].queryset = visible_profiles(user)  # type: ignore[attr-defined]
        self.fields["jump_host"].queryset = visible_jump_hosts(user)  # type: ignore[attr-defined]
        if user.limited:
            self.fields["site"].help_text = "The site or a tag must keep the device within your limit."
        self.fields["credential_profile"].empty_label = "None: a login of its own"  # type: ignore[attr-defined]
        self.fields["jump_host"].empty_label = "None: connect directly"  # type: ignore[attr-defined]
        for name, seconds in vars(settings.DEVICE_TIMEOUTS).items():
            self.fields[f"{name}_timeout"].widget.attrs["placeholder"] = seconds
        if self.instance.pk:
            self.initial.update(site=str(self.instance.site or ""), tags=[tag.name for tag in self.instance.tags.all()])
        for name in ("platform", "software_version"):  # left empty, so that saving the form does not pin a report
            if (reported := getattr(self.instance, f"reported_{name}")) and reported == self.initial[name]:
                self.initial[name], self.fields[name].widget.attrs["placeholder"] = "", reported

    def _post_clean(self) -> None:
        """The limit is judged last, when the instance has the form's values."""
        super()._post_clean()  # type: ignore[misc]
        try:
            check_device(self.user, self.instance, self.cleaned_data.get("site", ""), self.cleaned_data.get("tags", []))
        except forms.ValidationError as error:
            self.add_error(None, error)

    def clean_tags(self) -> list[str]:
        for name in self.cleaned_data["tags"]:
            try:
                Tag.check_name(name)
            except forms.ValidationError as error:
                raise forms.ValidationError(error.messages) from None
        return self.cleaned_data["tags"]

    @together()
    def save(self, commit: bool = True) -> Device:
        self.instance.site = Site.named(site) if (site := self.cleaned_data["site"]) else None
        device = super().save(commit)
        device.tags.set(map(Tag.named, self.cleaned_data["tags"]))
        return device

    def clean(self) -> None:
        protocol = self.cleaned_data.get("protocol")
        for name in HTTPS_SETTINGS if protocol != "restconf" else ("private_key",):  # hidden, so past correcting
            self.cleaned_data.pop(name, None)
            self.errors.pop(name, None)
        if self.cleaned_data.get("credential_profile"):
            return  # the device's own login is hidden then, and saving erases it
        password, private_key = (self.cleaned_data.get(name, "") for name in ("password", "private_key"))
        if password or private_key:
            self.instance.password, self.instance.private_key = password, private_key
            self.instance.passphrase = self.cleaned_data.get("passphrase", "") if private_key else ""
        elif (self.instance.sealed_password or self.instance.sealed_private_key) and {"host", "port"} & set(
            self.changed_data
        ):
            self.add_error("password", "Enter the password or key again: stored ones never go to a new address.")


class UploadForm(ModulesForm):
    name = forms.CharField(
        label="Device name",
        max_length=100,
        validators=[validate_name],
        help_text="A new name creates a device. An existing one adds a snapshot to its history.",
    )
    system = forms.FileField(
        label="<system>", required=False, help_text="Without it, a substitute is used if there is one."
    )
    running = forms.FileField(label="<running>", required=False, help_text="What clients have configured.")
    intended = forms.FileField(label="<intended>", required=False, help_text="Optional: it is computed anyway.")
    operational = forms.FileField(label="<operational>", required=False, help_text="Optional.")

    def clean(self) -> None:
        if not self.files.keys() & set(DATASTORES):
            raise forms.ValidationError("Choose a file for at least one datastore.")

    def files_by_datastore(self) -> dict[str, tuple[str, bytes]]:
        return {name: (file.name, file.read()) for name in DATASTORES if (file := self.cleaned_data[name])}
