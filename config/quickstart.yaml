# The README's first run: Kafka on this machine, a watched folder, and hops from the vertex "a".
sources:
  - {kind: kafka, brokers: ["127.0.0.1:9092"], topics: [graph-updates]}
  - {kind: files, path: ./inbox}
limits: {outbox_size: 1GiB, dead_letters_size: 64MiB}
analytics:
  reach: {kind: bfs, source: a}
