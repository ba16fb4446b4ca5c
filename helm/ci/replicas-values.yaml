replicas: 3
kafka:
  brokers: ["kafka:9092"]
config:
  sources:
    - {kind: kafka, topics: [graph-updates]}
  sinks:
    - {kind: kafka, topic: graph-changes}
  analytics:
    reach: {kind: bfs, source: a}
