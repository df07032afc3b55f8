"""The part of a form that takes YANG modules."""

from typing import Any

from django import forms
from django.contrib import messages
from django.core.files.uploadedfile import UploadedFile
from django.http import HttpRequest

from yang.errors import YangError
from yang.moduleset import Source, read_modules


class SeveralFiles(forms.FileInput):
    allow_multiple_selected = True


class ModulesField(forms.FileField):
    def __init__(self, folder: bool = False, **options: Any) -> None:
        chooser = {"webkitdirectory": True} if folder else {"accept": ".yang,.zip,.tar,.gz,.tgz,.bz2,.xz"}
        super().__init__(required=False, widget=SeveralFiles(chooser), **options)
        self.folder = folder
        self.passed_over: list[str] = []

    def clean(self, data: list[UploadedFile], initial: Any = None) -> list[Source]:
        self.passed_over = []
        files = [file for file in data if not self.folder or (file.name or "").lower().endswith(".yang")]
        if data and not files:
            raise forms.ValidationError("The folder holds no .yang files.")
        try:
            return read_modules(((file.name or "", file.read()) for file in files), self.passed_over.append)
        except YangError as error:
            raise forms.ValidationError(str(error)) from error


class ModulesForm(forms.Form):
    modules = ModulesField(label="YANG modules", help_text="Any number of .yang files, or a zip or tar of them.")
    module_folder = ModulesField(folder=True, label="Or a folder of modules", help_text="Its subfolders are read too.")

    def sources(self, request: HttpRequest) -> list[Source]:
        """The modules in both fields. The user is told of files that are none."""
        for field in self.fields.values():
            if passed_over := getattr(field, "passed_over", None):
                more = f" So were {len(passed_over) - 1} more." if len(passed_over) > 1 else ""
                messages.warning(request, f"{passed_over[0]}.{more}")
        return [*self.cleaned_data["modules"], *self.cleaned_data["module_folder"]]
