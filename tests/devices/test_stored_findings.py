import pytest

from devices.stored_findings import StoredFindings, store_findings
from yang.findings import Finding

COPIES = [Finding("redundant-copy", "notice", f"/m:c{number}", "A copy.") for number in range(2500)]
INVALID = Finding("invalid", "error", "/m:i", "Too large.")
OVERRIDE = Finding("override", "notice", "/m:o", "Overridden.", "/m:o", "1", "2")


@pytest.fixture
def root(db):
    root, counts = store_findings([*COPIES[:5], OVERRIDE, *COPIES[5:], INVALID])
    assert counts == {"error": 1, "invalid": 1, "notice": 2501, "override": 1, "redundant-copy": 2500}
    return root


def test_all_findings_come_back_the_gravest_first(root):
    assert list(StoredFindings(root)) == [INVALID, OVERRIDE, *COPIES]


def test_a_page_reads_only_its_own_blocks(root, django_assert_num_queries):
    with django_assert_num_queries(3):
        assert StoredFindings(root, kinds=["redundant-copy"])[1950:2050] == COPIES[1950:2050]
    with django_assert_num_queries(2):
        assert StoredFindings(root, severities=["error"])[0:100] == [INVALID]
    assert StoredFindings(root)[9000:9100] == []
