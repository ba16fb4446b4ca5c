# Updates from one topic, changed answers to a second, and rejected events to a third.
# Create the topics first: the daemon never does.
sources:
  - kind: kafka
    topics: [graph-updates]
    group: tidegraph  # offsets are copied here for lag tools; the state folder has the true ones
    <<: &cluster
      brokers: ["127.0.0.1:9092"]
      # tls: {ca_file: /etc/tidegraph/kafka-ca.crt}
      # sasl: {mechanism: SCRAM-SHA-512, username: tidegraph, password: "${KAFKA_PASSWORD}"}
      # sasl: {mechanism: OAUTHBEARER, token_file: /var/run/secrets/kafka/token}
      # sasl: {mechanism: OAUTHBEARER, token_url: "https://login.example.com/token",
      #        client_id: tidegraph, client_secret: "${KAFKA_CLIENT_SECRET}"}

sinks:
  - kind: kafka
    topic: graph-changes
    <<: *cluster

dead_letters:
  kind: kafka
  topic: graph-dead-letters
  <<: *cluster

limits:
  outbox_size: 1GiB  # ingest pauses while more than this waits for a sink
  dead_letters_size: 64MiB  # for a file, should the topic above be taken out

analytics:
  hops: {kind: bfs, source: depot}
  minutes: {kind: sssp, source: depot}
