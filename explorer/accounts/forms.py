from typing import Any

from django.contrib.auth import forms

from explorer.models import Role, User

# Django's own hint is an HTML list of every rule.
PASSWORD_HINT = "At least 8 characters, and neither common nor like your name."


class FirstAdminForm(forms.UserCreationForm):
    class Meta:
        model = User
        fields = ["username"]
        help_texts = {"username": "Letters, digits and @ . + - _"}

    def __init__(self, data: Any) -> None:
        super().__init__(data, instance=User(role=Role.ADMIN))
        self.fields["username"].widget.attrs["autocomplete"] = "username"
        self.fields["password1"].help_text = PASSWORD_HINT


def password_form(user: User, data: Any) -> forms.SetPasswordForm:
    """Asks for the old password, unless the user came in by a link and has none."""
    form = (forms.PasswordChangeForm if user.has_usable_password() else forms.SetPasswordForm)(user, data)
    form.fields["new_password1"].help_text = PASSWORD_HINT
    return form
