state: {dir: /var/lib/tidegraph/state}
# Compose publishes the port on the host's loopback only.
http: {listen: "0.0.0.0:8470", allow_unauthenticated: true}
sources:
  - {kind: kafka, brokers: ["kafka:9092"], topics: [graph-updates]}
sinks:
  - {kind: kafka, brokers: ["kafka:9092"], topic: graph-changes}
limits: {outbox_size: 1GiB, dead_letters_size: 64MiB}
analytics:
  reach: {kind: bfs, source: a}
