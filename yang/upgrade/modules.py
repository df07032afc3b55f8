"""The modules of a new release, where files give them rather than a device's YANG library."""

from collections.abc import Iterable

from yang.moduleset import Implemented, ModuleSet, Source, standard_source


def replaced(own: ModuleSet, given: Iterable[Source], complete: bool) -> ModuleSet:
    """`own`, with the given modules in place of their namesakes, and with the features that it had.

    If they are `complete`, its other modules go. Standard ones stay even then: nobody has to supply those.
    """
    sources = list(given)
    names = {source.name for source in sources}

    def stays(name: str) -> bool:
        return name not in names and (not complete or standard_source(name) is not None)

    features = {module.name: module.features for module in own.implemented}
    only_imported = {source.name for source in own.sources} - features.keys()
    implemented = [
        Implemented(source.name, "", features.get(source.name))
        for source in sources
        if not source.is_submodule and source.name not in only_imported
    ]
    return ModuleSet.of(
        [*(source for source in own.sources if stays(source.name)), *sources],
        [*(module for module in own.implemented if stays(module.name)), *implemented],
        [module._replace(revision="") if module.name in names else module for module in own.imported],
    )
