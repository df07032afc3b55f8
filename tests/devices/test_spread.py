import pytest

from devices import spread as module
from devices.models import Device
from devices.spread import spread
from tests.devices.samples import MTU, shelf, store
from yang.errors import PathError

pytestmark = pytest.mark.django_db


def fleet(*texts):
    for number, text in enumerate(texts):
        store(Device.objects.create(name=f"d{number}", protocol="file"), text)
    return Device.objects.all()


def ports(*names):
    return "".join(f"<port><name>{name}</name></port>" for name in names)


def shares(distribution):
    return [(share.value, sorted(share.devices), share.outlier) for share in distribution.shares]


def test_a_rare_value_and_a_rare_absence_stand_out_and_an_unread_device_is_unknown():
    devices = fleet(shelf(), shelf(), shelf(), shelf(9000), f'<shelf xmlns="urn:shelf">{ports("a")}</shelf>')
    Device.objects.create(name="new", protocol="file")
    found = spread(devices, "mtu")
    [mtu] = found.distributions
    assert (mtu.path, shares(mtu)) == (MTU, [("1500", ["d0", "d1", "d2"], False), ("9000", ["d3"], True)])
    assert (found.lacking(mtu), mtu.gap, found.unknown(mtu)) == (["d4"], True, ["new"])
    assert len(spread(devices, "mtu", "system").unread) == 6


@pytest.mark.parametrize("values", [(1, 2, 3), (1, 2), (1, 1, 1, 2, 2)], ids=["all-differ", "two", "two-camps"])
def test_without_a_clear_norm_nothing_stands_out(values):
    [mtu] = spread(fleet(*map(shelf, values)), MTU).distributions
    assert (len(mtu.shares), mtu.outliers) == (len(set(values)), [])


def test_a_container_gives_each_leaf_below_it_with_outliers_first():
    devices = fleet(*(shelf(more=ports(*names)) for names in ("a", "a", "ab")))
    names, mtu = spread(devices, "/shelf").distributions
    assert (names.path, mtu.path) == ("/shelf:shelf/port/name", MTU)
    assert shares(names) == [("a", ["d0", "d1", "d2"], False), ("b", ["d2"], True)]
    found = spread(devices, "//port", by_entry=True)
    assert {one.path: found.lacking(one) for one in found.distributions} == {
        "/shelf:shelf/port[name='a']/name": [],
        "/shelf:shelf/port[name='b']/name": ["d0", "d1"],
    }


def test_secrets_are_counted_by_their_masks():
    devices = fleet(*(shelf(more=f"<password>{word}</password>") for word in ("hush1", "hush1", "hush2")))
    [password] = spread(devices, "password").distributions
    assert [(share.value[:7], share.outlier) for share in password.shares] == [("masked:", False), ("masked:", True)]


def test_long_lists_are_counted_whole_in_a_few_queries(django_assert_max_num_queries):
    devices = fleet(*(shelf(number, ports(*range(600 + number))) for number in range(6)))
    with django_assert_max_num_queries(4):
        [names] = spread(devices, "//port/name").distributions
    assert sum(share.nodes for share in names.shares) == sum(range(600, 606))
    assert [share.value for share in names.shown(4)] == ["0", "1", "2", "604"]
    [one] = spread(devices, "//port[name='603']").distributions
    assert sorted(one.holders) == ["d4", "d5"]


def test_a_pattern_that_covers_too_much_is_refused(monkeypatch):
    monkeypatch.setattr(module, "MAX_MATCHES", 2)
    with pytest.raises(PathError, match="narrow it"):
        spread(fleet(shelf(), shelf()), "/*")


def test_a_device_without_a_system_is_not_said_to_lack_what_systems_supply():
    running = f'<shelf xmlns="urn:shelf">{ports("a")}</shelf>'
    store(Device.objects.create(name="whole", protocol="file"), running, shelf())
    found = spread(fleet(running), "mtu")
    [mtu] = found.distributions
    assert (found.lacking(mtu), found.unknown(mtu)) == ([], ["d0"])
