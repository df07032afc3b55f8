from django.contrib.auth.views import redirect_to_login
from django.http import HttpResponse
from django.shortcuts import render
from drf_spectacular.utils import extend_schema
from rest_framework.renderers import StaticHTMLRenderer
from rest_framework.request import Request
from rest_framework.views import APIView


@extend_schema(exclude=True)
class DocsView(APIView):
    """Swagger UI. The library's own page has inline script and style, which our content security policy forbids."""

    permission_classes = ()
    renderer_classes = (StaticHTMLRenderer,)

    def get(self, request: Request) -> HttpResponse:
        if not request.user.is_authenticated:
            if "text/html" in request.headers.get("Accept", ""):
                return redirect_to_login(request.get_full_path())
            self.permission_denied(request)
        return render(request, "api/docs.html")
