"""The forms of webhooks and digests."""

from typing import Any, ClassVar

from django import forms

from explorer.accounts.roles import can, visible_groups
from explorer.alerts.subscriptions import finding_kinds
from explorer.models import Digest, Topic, User, Webhook
from yang.findings import SEVERITY_ORDER

COMMON = ("name", "enabled", "events", "severities", "kinds", "group")


def _boxes(label: str, choices: Any, required: bool = False) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label, choices=choices, required=required, widget=forms.CheckboxSelectMultiple
    )


class SubscriptionForm(forms.ModelForm):
    events = _boxes("Send for", Topic.choices, required=True)
    severities = _boxes("Severities of new findings", [(name, name) for name in SEVERITY_ORDER])
    kinds = _boxes("Kinds of new findings", lambda: [(kind, kind) for kind in finding_kinds()])

    def __init__(self, data: Any, instance: Any, asker: Any) -> None:
        super().__init__(data, instance=instance)
        group: Any = self.fields["group"]
        group.queryset, group.empty_label, group.label = visible_groups(asker), "All devices", "Device group"


class WebhookForm(SubscriptionForm):
    url = forms.CharField(
        label="URL",
        max_length=2000,
        widget=forms.TextInput({"spellcheck": "false", "placeholder": "https://hooks.example.com/dsx"}),
        help_text="It is stored encrypted, and only its host is shown again.",
    )

    class Meta:
        model = Webhook
        fields = (*COMMON, "ca_certificate")
        labels: ClassVar = {"ca_certificate": "Private CA"}
        widgets: ClassVar = {"ca_certificate": forms.Textarea({"rows": 2, "spellcheck": "false"})}

    def __init__(self, data: Any, instance: Webhook, asker: Any) -> None:
        super().__init__(data, instance, asker)
        url = self.fields["url"]
        url.required = False  # the model says what is wrong with an empty one
        if instance.pk:
            url.help_text = "Leave it empty to keep the stored one."
            url.widget.attrs["placeholder"] = f"{instance.destination}/…"

    def clean(self) -> None:
        super().clean()
        if self.cleaned_data.get("url"):
            self.instance.url = self.cleaned_data["url"]


class DigestForm(SubscriptionForm):
    class Meta:
        model = Digest
        fields = (*COMMON, "period", "user", "address")
        labels: ClassVar = {"period": "How often", "address": "E-mail address"}
        help_texts: ClassVar = {"user": "The digest covers only the devices that this user may see."}

    def __init__(self, data: Any, instance: Digest, asker: Any) -> None:
        if not instance.pk:
            instance.user = asker
        super().__init__(data, instance, asker)
        user: Any = self.fields["user"]
        user.queryset, user.empty_label = User.objects.filter(is_active=True).order_by("username"), None
        if instance.pk or not can(asker, "admin"):
            del self.fields["user"]
        if not can(asker, "admin"):
            del self.fields["address"]
