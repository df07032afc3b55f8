from django.urls import re_path

from explorer.restconf import views

# Everything below /restconf/ matches, so that every error has a RESTCONF body. A key may hold any character.
urlpatterns = [re_path(r"^restconf/(?P<name>[^/]*)(?:/(?P<rest>[\s\S]*))?\Z", views.root, name="restconf")]
