kafka:
  brokers: ["kafka:9092"]
extraEnv:
  - name: REGISTRY_PASSWORD
    valueFrom: {secretKeyRef: {name: registry-user, key: password}}
config:
  sources:
    - kind: kafka
      name: payments
      topics: [bank.public.payments]
      envelope: debezium
      value_format: avro
      registry: {url: "https://registry:8081", username: tidegraph, password: "${REGISTRY_PASSWORD}"}
      map:
        - when: {state: [settled, held], reversed_by: null}
          edge: {src: "account:{payer}", dst: "account:{payee}", weight: "{amount}"}
        - edge: {src: "account:{payer}", dst: "payment:{$key.id}"}
    - kind: kafka
      name: transfers
      topics: [transfers]
      mode: events
      key_format: json
      tombstones: remove_vertex
      map:
        - each: phones
          edge: {src: "{$key.account}", dst: '{{phone}}:{item.e164\.number}'}
  analytics:
    rings: {kind: components}
