from django.contrib.auth.forms import UserCreationForm

from explorer.models import Role, User


class FirstAdminForm(UserCreationForm):
    class Meta:
        model = User
        fields = ["username"]
        help_texts = {"username": "Letters, digits and @ . + - _"}

    def save(self, commit: bool = True) -> User:
        self.instance.role = Role.ADMIN
        return super().save(commit)
