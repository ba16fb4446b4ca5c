# Which service calls which, from spans in Zipkin's JSON. A record is one span, or an array of them:
#   {"kind": "CLIENT", "duration": 1850, "localEndpoint": {"serviceName": "web"},
#    "remoteEndpoint": {"serviceName": "cart"}}
# Try it: tidegraph check-config config/traces.yaml --try config/samples/traces.jsonl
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
      - when: {kind: CONSUMER}  # here the remote end is the queue that the message came from
        edge: {src: "{remoteEndpoint.serviceName}", dst: "{localEndpoint.serviceName}"}

limits:
  outbox_size: 1GiB
  dead_letters_size: 64MiB

analytics:
  needed_by_web: {kind: bfs, source: web}
  importance: {kind: pagerank}
