from tidegraph.connectors.formats.options import ReadOptions
from tidegraph.daemon.cli.inputs import read_graph


def load(path, directed, partitions=1):
    """An engine's core with a file's graph, read as `compute` reads it."""
    return read_graph([path], ReadOptions(), directed, partitions)


def values(core, name):
    return core.reader.values(name).by_id()
