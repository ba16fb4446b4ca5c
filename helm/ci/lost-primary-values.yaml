replicas: 2
seed: {primary: true}
http: {tlsSecret: tidegraph-tls, readyLag: 50000}
kafka:
  brokers: ["kafka:9092"]
config:
  sources:
    - {kind: kafka, topics: [graph-updates]}
