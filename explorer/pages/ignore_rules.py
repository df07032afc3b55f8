"""Listing, adding and removing ignore rules."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from devices.models import Device, IgnoreRule
from explorer.accounts.limits import FLEET_RULE, may_change_rule
from explorer.accounts.roles import can, visible_devices, visible_groups, visible_ignore_rules
from explorer.pages.access import require
from explorer.pages.parameters import page_of
from yang.patterns import literal


class RuleForm(forms.ModelForm):
    device = forms.ModelChoiceField(
        Device.objects.none(),
        to_field_name="name",
        required=False,
        label="Only on device",
        widget=forms.TextInput({"placeholder": "Any device"}),
        error_messages={"invalid_choice": "No device has this name."},
    )

    class Meta:
        model = IgnoreRule
        fields = ("pattern", "group", "device", "reason")
        labels = {"pattern": "Path pattern", "group": "Only in group"}
        widgets = {"pattern": forms.TextInput({"class": "mono", "placeholder": "//interface[name='et-*']/last-change"})}
        help_texts = {
            "pattern": "* stands for any part of a name or key, and // for any number of steps. "
            "Module prefixes and keys may be left out. What is below a matching node is ignored too."
        }

    def __init__(self, request: HttpRequest, **options: Any) -> None:
        super().__init__(request.POST if request.method == "POST" else None, **options)
        fields: dict[str, Any] = self.fields
        fields["device"].queryset = visible_devices(request.user)
        fields["group"].queryset = visible_groups(request.user)
        fields["group"].empty_label = "Any group"
        if not can(request.user, "configure"):
            fields["group"].disabled = fields["device"].required = True
            fields["device"].error_messages["required"] = FLEET_RULE
            fields["device"].widget.attrs["placeholder"] = ""


def page(request: HttpRequest) -> HttpResponse:
    """`path` and `device` in the address fill in the form, for the link in a node's panel."""
    if request.method == "POST":
        require(request, "manage", "change ignore rules")
    initial = {"pattern": literal(request.GET.get("path", "")), "device": request.GET.get("device")}
    form = RuleForm(request, initial=initial, instance=IgnoreRule(created_by=request.user.get_username()))
    if form.is_valid():
        form.save()
        messages.success(request, "The rule is added. Stored history follows in the background.")
        return redirect("ignore-rules")
    rules = page_of(request, visible_ignore_rules(request.user), 100)
    return render(request, "manage/ignore_rules.html", {"form": form, "page": rules})


@require_POST
def remove(request: HttpRequest, rule_id: int) -> HttpResponse:
    require(request, "manage", "change ignore rules")
    rule = get_object_or_404(visible_ignore_rules(request.user), pk=rule_id)
    if not may_change_rule(request.user, rule):
        raise PermissionDenied(FLEET_RULE)
    rule.delete()
    messages.success(request, f"Changes to {rule.pattern} count again, unless another rule covers them.")
    return redirect("ignore-rules")
