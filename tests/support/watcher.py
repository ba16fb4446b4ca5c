"""A files source in this process, feeding an engine, with its position kept across restarts."""

import threading

from tidegraph.connectors.settings import FilesSourceSettings
from tidegraph.connectors.source import advance
from tidegraph.engine.core import Core
from tidegraph.engine.interchange import graph_to_networkx

from .waiting import wait_until


class Watcher:
    def __init__(self, folder, directed=True, **settings):
        self.folder, self.settings = folder, {"path": str(folder), "settle": 0.05} | settings
        self.core, self.position, self.lock = Core(directed, 1), {}, threading.Lock()
        self.batches, self.rejected, self.thread = [], [], None

    def start(self):
        self.source = FilesSourceSettings(**self.settings).open("files", self.core.graph.directed)
        self.thread = threading.Thread(target=self.source.run, args=(self.position, self._take))
        self.thread.start()
        return self

    def stop(self):
        if self.thread:
            self.source.stop()
            self.thread.join()

    def _take(self, parcel):
        with self.lock:
            self.core.apply(parcel.columns)
            self.position = advance(self.position, parcel.position)
            self.rejected += parcel.rejected
            if len(parcel.columns.ops):
                self.batches.append(parcel.columns)

    def graph(self):
        with self.lock:
            return graph_to_networkx(self.core.graph)

    def edges(self):
        return {source + target for source, target in self.graph().edges}

    def targets(self):
        """The target of every event so far, in order."""
        return [id for batch in self.batches for id in batch.ends.strings()[1::2]]

    def wait_for(self, condition):
        def while_running():
            assert self.thread.is_alive()
            return condition()

        return wait_until(while_running, 30, lambda: f"{self.targets()[-30:]} {self.rejected}")
