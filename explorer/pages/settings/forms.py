"""The forms of the inventory's settings."""

import re
from typing import Any, ClassVar

from django import forms

from devices import schedule
from devices.inventory.files import FORMATS
from devices.models import CredentialProfile, Device, DeviceGroup, NetBoxSource, Site, Tag
from devices.models.group import time_zones
from explorer.pages.fields import NamesField, SecretTextarea

NEW_PASSWORD = {"autocomplete": "new-password"}


class SiteForm(forms.ModelForm):
    class Meta:
        model = Site
        fields = ("name", "description", "own_workers")
        help_texts: ClassVar = {"own_workers": "Its devices are then reached only by: dsx run poll --site NAME"}


class TagForm(forms.ModelForm):
    class Meta:
        model = Tag
        fields = ("name", "description")


class GroupForm(forms.ModelForm):
    platforms = NamesField(required=False, help_text="Separated by commas, such as Junos, IOS XR.")
    time_zone = forms.ChoiceField(choices=lambda: [(zone, zone) for zone in time_zones()], initial="UTC")

    class Meta:
        model = DeviceGroup
        fields = (
            *("name", "description", "sites", "tags", "platforms"),
            *("interval", "quiet_from", "quiet_until", "time_zone"),
        )
        labels: ClassVar = {"interval": "Seconds between polls"}
        help_texts: ClassVar = {
            "interval": "For members with no interval of their own. The shortest of a device's groups wins."
        }
        widgets: ClassVar = {
            "sites": forms.CheckboxSelectMultiple,
            "tags": forms.CheckboxSelectMultiple,
            "quiet_from": forms.TimeInput({"type": "time"}, "%H:%M"),
            "quiet_until": forms.TimeInput({"type": "time"}, "%H:%M"),
        }

    def save(self, commit: bool = True) -> DeviceGroup:
        group = super().save(commit)
        schedule.hasten(group)
        return group


class ProfileForm(forms.ModelForm):
    password = forms.CharField(required=False, strip=False, widget=forms.PasswordInput(NEW_PASSWORD))
    private_key = forms.CharField(
        required=False, widget=SecretTextarea({"rows": 3, "spellcheck": "false"}), help_text="In place of a password."
    )
    passphrase = forms.CharField(
        required=False, strip=False, widget=forms.PasswordInput(NEW_PASSWORD), help_text="If the key is encrypted."
    )
    allowed_hosts = NamesField(
        separators=re.compile(r"[,\s]+"),
        widget=forms.Textarea({"rows": 3, "spellcheck": "false", "placeholder": "192.0.2.0/24, *.net.example.com"}),
        help_text="Networks, addresses, host names and domains. The login goes nowhere else. A * alone allows any "
        "host, so that any operator could have it sent to a machine of their own.",
    )

    class Meta:
        model = CredentialProfile
        fields = ("name", "description", "username", "allowed_hosts")

    def clean(self) -> None:
        super().clean()
        entered = {name: self.cleaned_data.get(name, "") for name in ("password", "private_key", "passphrase")}
        if entered["password"] or entered["private_key"]:
            for name, text in entered.items():
                setattr(self.instance, name, text)
        elif entered["passphrase"]:
            self.add_error("private_key", "Enter the key together with its passphrase.")


class NetBoxForm(forms.ModelForm):
    token = forms.CharField(
        label="API token",
        required=False,
        widget=forms.PasswordInput(NEW_PASSWORD),
        help_text="One that may only view devices is enough.",
    )

    class Meta:
        model = NetBoxSource
        fields = ("name", "url", "filters", "protocol", "credential_profile", "interval", "ca_certificate")
        labels: ClassVar = {"interval": "Seconds between syncs", "ca_certificate": "Private CA"}
        help_texts: ClassVar = {"interval": "If empty, it is synced only on request."}
        widgets: ClassVar = {"ca_certificate": forms.Textarea({"rows": 3, "spellcheck": "false"})}

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["credential_profile"].empty_label = "None"  # type: ignore[attr-defined]

    def clean(self) -> None:
        super().clean()
        if self.cleaned_data.get("token") and "url" in self.cleaned_data:
            self.instance.url = self.cleaned_data["url"]
            self.instance.token = self.cleaned_data["token"]


class ImportForm(forms.Form):
    file = forms.FileField(help_text="CSV with a row of headings such as Name, Host, Site and Tags, or a router.db.")
    protocol = forms.ChoiceField(choices=Device.Protocol.choices, help_text="For new devices whose row names none.")
    credential_profile: Any = forms.ModelChoiceField(
        CredentialProfile.objects.all(),
        required=False,
        empty_label="None",
        help_text="For new devices whose row has no password.",
    )
    format = forms.ChoiceField(
        required=False, choices=[("", "Tell from the content"), *zip(FORMATS, ("CSV", "router.db"), strict=True)]
    )
    columns = forms.CharField(
        required=False, max_length=500, help_text="For a file without headings, such as name:ip:model:group."
    )
    encoding = forms.CharField(required=False, max_length=40, help_text="If letters look wrong, such as cp1250.")
