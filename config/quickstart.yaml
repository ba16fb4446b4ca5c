# The README's first run: Kafka on this machine, a watched folder, and hops from the vertex "a".
sources:
  - {kind: kafka, brokers: ["127.0.0.1:9092"], topics: [graph-updates]}
  - {kind: files, path: ./inbox}
analytics:
  reach: {kind: bfs, source: a}
