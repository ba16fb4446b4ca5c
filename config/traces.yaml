# Which service has called which in the last 15 minutes, from spans in Zipkin's JSON. A record is one
# span, or an array of them:
#   {"kind": "CLIENT", "duration": 1850, "localEndpoint": {"serviceName": "web"},
#    "remoteEndpoint": {"serviceName": "cart"}}
# Try it: tidegraph check-config config/traces.yaml --try config/samples/traces.jsonl
graph:
  expiry: {ttl: 15m, time_unit: us}

sources:
  - kind: kafka
    name: traces
    brokers: ["127.0.0.1:9092"]
    topics: [zipkin]
    map:
      - when: {kind: [CLIENT, PRODUCER]}
        edge:
          src: "{localEndpoint.serviceName}"
          dst: "{remoteEndpoint.serviceName}"
          weight: "{duration}"  # in microseconds; the latest call counts
          time: "{timestamp}"  # where a span has none, it is the Kafka record's
      - when: {kind: CONSUMER}  # here the remote end is the queue that the message came from
        edge:
          src: "{remoteEndpoint.serviceName}"
          dst: "{localEndpoint.serviceName}"
          time: "{timestamp}"

limits:
  outbox_size: 1GiB
  dead_letters_size: 64MiB

analytics:
  # What breaks if the database fails?   tidegraph get needs_db
  needs_db: {kind: bfs, source: db, direction: in}
  # prometheus/cut-off.yml alerts when no call leads to a watched service.
  needed_by_web: {kind: bfs, source: web, watch: [cart, db]}
  # Which services matter most?   tidegraph top importance
  importance: {kind: pagerank, min_change: 0.01}
