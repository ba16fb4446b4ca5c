from tidegraph.connectors.formats.options import ReadOptions
from tidegraph.daemon.cli.inputs import read_parcels, with_companions
from tidegraph.engine.core import Core


def load(path, directed, partitions=1):
    """An engine's core with a file's graph, read as `compute` reads it."""
    core = Core(directed, partitions)
    for each in with_companions([path]):
        for parcel in read_parcels(each, ReadOptions(), directed):
            core.apply(parcel.columns)
    return core


def values(core, name):
    return {id: value for chunk in core.values(name) for id, value in zip(*chunk, strict=True)}
