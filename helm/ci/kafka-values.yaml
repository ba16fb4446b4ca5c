kafka:
  brokers: ["kafka:9093"]
  sasl: {existingSecret: kafka-user}
  tls: {caSecret: kafka-ca, clientSecret: kafka-client}
config:
  sources:
    - {kind: kafka, topics: [graph-updates]}
  sinks:
    - {kind: kafka, topic: graph-changes}
  dead_letters: {kind: kafka, topic: graph-dead-letters}
  analytics:
    reach: {kind: bfs, source: a}
