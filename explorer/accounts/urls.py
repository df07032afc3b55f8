from django.contrib.auth.views import LogoutView
from django.urls import path

from explorer.accounts import single_sign_on, views

urlpatterns = [
    path("login/", views.SignIn.as_view(), name="login"),
    path("oidc/start/", single_sign_on.start, name="oidc-start"),
    path("oidc/callback/", single_sign_on.callback, name="oidc-callback"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("password/", views.change_password, name="password_change"),
    path("welcome/<slug:secret>/", views.welcome, name="welcome"),
]
