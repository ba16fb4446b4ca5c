# Accounts that money or a shared device ties together, from this table, as Debezium captures it:
#   CREATE TABLE payments (id bigint PRIMARY KEY, payer bigint, payee bigint,
#                          amount numeric(12, 2), device text, state text);
# An update or a delete in the database changes the graph to match.
# Try it: tidegraph check-config config/payments.yaml --try config/samples/payments.jsonl
graph:
  directed: false

sources:
  - kind: kafka
    name: payments
    brokers: ["127.0.0.1:9092"]
    topics: [bank.public.payments]
    envelope: debezium
    # value_format: avro
    # registry: {url: "http://127.0.0.1:8081"}
    map:
      - when: {state: [settled, held]}
        edge: {src: "account:{payer}", dst: "account:{payee}", weight: "{amount}"}
      - edge: {src: "account:{payer}", dst: "device:{device}"}  # skipped if the device is null
      - when: {state: fraud}
        label: {id: "account:{payee}", label: fraud}

limits:
  outbox_size: 1GiB
  dead_letters_size: 64MiB

analytics:
  # Which accounts are within two hops of any known fraud?   tidegraph get near_fraud
  near_fraud: {kind: bfs, label: fraud, max_distance: 2}
  # Who is in this ring?   GET /v1/analytics/rings/values?equals=VALUE, with a member's value
  rings: {kind: components}
  # Who ranks highest?   tidegraph top influence
  influence: {kind: pagerank, min_change: 0.01}
