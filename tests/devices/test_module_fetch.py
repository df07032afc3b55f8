from devices.capture import KnownModules
from devices.library import Library, ListedModule
from devices.module_fetch import Unavailable, gather_models
from yang.moduleset import ModuleSet, Source


def module(name, revision="2024-01-01", body=""):
    return Source.parse(f'module {name} {{ namespace "urn:{name}"; prefix p; revision {revision}; {body} }}')


SERVED, KEPT_BACK, UNLISTED = module("served"), module("kept-back"), module("unlisted")
UPLOAD = (
    module("served", body="leaf other { type string; }"),
    KEPT_BACK,
    module("kept-back", "2025-01-01"),
    UNLISTED,
    module("deviations", body="deviation /p:x { deviate not-supported; }"),
)
LISTED = [ListedModule("served", "2024-01-01"), ListedModule("kept-back", "2024-01-01", features=("lid",))]


def gather(library, uploaded=(), last=None, served=(SERVED,)):
    def fetch(name, revision):
        for source in served:
            if source.name == name and revision in ("", source.revision):
                return source.text
        raise Unavailable("no such schema")

    known = KnownModules(last.listing if last else "", last.module_set if last else ModuleSet((), ()), uploaded)
    return gather_models(library, known, fetch, lambda step: None)


def test_an_upload_stands_in_only_for_what_the_library_lists_and_the_device_keeps_back():
    models = gather(Library(LISTED, content_id="1"), UPLOAD)
    assert (models.module_set.sources, models.warnings) == ((KEPT_BACK, SERVED), [])
    assert models.module_set.implemented[0] == ("kept-back", "2024-01-01", ("lid",))


def test_a_hello_is_completed_by_the_upload_but_not_by_its_deviations():
    assert gather(Library(LISTED), UPLOAD).module_set.sources == (KEPT_BACK, SERVED, UNLISTED)


def test_a_device_that_lists_nothing_gets_the_whole_upload():
    assert {each.name for each in gather(Library(), UPLOAD).module_set.implemented} == {each.name for each in UPLOAD}


def test_adding_and_removing_an_upload_take_effect_though_the_listing_stays():
    library = Library(LISTED, content_id="1")
    added = gather(library, UPLOAD, gather(library))
    assert KEPT_BACK in added.module_set.sources
    assert gather(library, UPLOAD, added).module_set is added.module_set
    assert gather(library, (), added).module_set.sources == (SERVED,)


def test_an_import_by_revision_is_fetched_beside_the_listed_revision():
    user = module("user", body="import served { prefix s; revision-date 2020-01-01; }")
    served = (module("served", "2020-01-01"), SERVED, user)
    library = Library([LISTED[0], ListedModule("user")])
    assert gather(library, served=served).module_set.sources == served
    assert gather(library, served=served[1:]).warnings == []
