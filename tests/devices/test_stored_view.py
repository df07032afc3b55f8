import pytest

from devices.blobs import Blob
from devices.stored_view import Filter, StoredView
from devices.view_blocks import store_view
from tests.yang.box import BOX, token, view
from yang.errors import PathError

COUNT = 4000


def rules(permit):
    return "".join(f"<rule><zone>z</zone><name>r{n}</name><permit>{permit(n)}</permit></rule>" for n in range(COUNT))


def large(changed=3210):
    return view(
        system=rules(lambda n: "true"),
        running=rules(lambda n: "false" if n == changed else "true")
        + "<pin>hunter2</pin><snmp><community><name>s3cret</name></community></snmp>",
    )


def rule(number):
    return f"{BOX}/rule[zone='z'][name='r{number}']"


@pytest.fixture
def root(db):
    return store_view(large())[0]


def test_paging_gives_exactly_the_engines_rows(root):
    walked, cursor = [], ""
    while cursor is not None:
        page, cursor = StoredView(root).walk(after=cursor, limit=997)
        walked += [row.as_json(path) for path, row in page]
    assert walked == [row.as_json(path) for path, row in large().rows()]


def test_a_node_deep_in_a_long_list_costs_a_few_blocks(root, django_assert_max_num_queries):
    assert Blob.objects.count() > 40
    with django_assert_max_num_queries(6):
        found, _ = StoredView(root).walk(filter=Filter(frozenset({"override"})))
    assert [path for path, _ in found] == [f"{rule(3210)}/permit"]
    with django_assert_max_num_queries(8):
        assert StoredView(root).find(f"{rule(3210)}/permit").running == "false"


def test_a_small_change_shares_all_other_blocks(root):
    before = Blob.objects.count()
    assert store_view(large(changed=7))[1]["override"] == 1
    assert Blob.objects.count() - before <= 8


def test_depth_counts_levels_below_the_path(root):
    assert [path for path, _ in StoredView(root).walk(depth=1)[0]] == [BOX]
    assert len(StoredView(root).walk(rule(1), depth=1)[0]) == 4


def test_secrets_are_found_by_no_filter_and_shown_only_on_request(root):
    for secret in ("hunter2", "s3cret"):
        assert StoredView(root).walk(filter=Filter(text=secret)) == ([], None)
        assert secret not in repr(StoredView(root).walk(limit=20_000))
    community = f"{BOX}/snmp/community[name='masked:{token('s3cret')}']"
    assert StoredView(root).find(f"{BOX}/snmp/community[name='s3cret']") is None
    assert StoredView(root, reveal=True).walk(community)[0][0][0] == f"{BOX}/snmp/community[name='s3cret']"


@pytest.mark.parametrize("arguments", [{"path": "box"}, {"path": "/nothing"}, {"after": "1;2"}])
def test_a_bad_path_or_cursor_is_a_clear_error(db, arguments):
    with pytest.raises(PathError):
        StoredView(store_view(view(running="<label>a</label>"))[0]).walk(**arguments)
