import pytest

from devices.models import CredentialProfile


@pytest.fixture
def profile(db):
    allowed = ["192.0.2.0/24", "2001:db8::/32", "*.net.example.com"]
    return CredentialProfile.objects.create(name="audit", username="reader", password="s3cret", allowed_hosts=allowed)
