from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from explorer.accounts import views

urlpatterns = [
    path("login/", LoginView.as_view(template_name="accounts/login.html"), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("password/", views.change_password, name="password_change"),
    path("welcome/<slug:secret>/", views.welcome, name="welcome"),
]
