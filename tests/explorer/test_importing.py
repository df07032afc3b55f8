from concurrent.futures import ThreadPoolExecutor

from tests.devices.samples import MODULE, MTU, shelf


def test_imports_at_the_same_time_make_one_device_and_one_snapshot(stack, tmp_path):
    (tmp_path / "shelf.yang").write_text(MODULE)
    (tmp_path / "running.xml").write_text(shelf())
    arguments = ("import", "imported", "--yang", tmp_path, "--running", tmp_path / "running.xml")
    with ThreadPoolExecutor() as pool:
        results = list(pool.map(lambda _: stack.dsx(*arguments), range(2)))
    assert [result.returncode for result in results] == [0, 0]
    stored, unchanged = sorted(result.stdout for result in results)
    assert stored.startswith("Created device imported.\nStored snapshot") and "unchanged" in unchanged
    assert len(stack.api.get("/api/v1/devices/imported/snapshots/").json()["results"]) == 1
    assert stack.api.get("/api/v1/devices/imported/rows/", params={"path": MTU}).json()["results"][0]["modelled"]


def test_a_broken_file_is_named_and_creates_no_device(stack, tmp_path):
    (tmp_path / "cut.xml").write_text(shelf()[:-4])
    result = stack.dsx("import", "broken", "--running", tmp_path / "cut.xml")
    assert result.returncode == 2 and "cut.xml" in result.stderr
    assert stack.api.get("/api/v1/devices/broken/").status_code == 404
