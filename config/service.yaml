# For the systemd unit, as /etc/tidegraph/tidegraph.yaml. Check it with `tidegraph check-config`.
graph:
  directed: true  # fixed once the state folder exists
  partitions: 1  # threads that share an epoch's work; may change between starts

state:
  dir: /var/lib/tidegraph/state
  checkpoint_interval: 60s  # longer means less writing, and more write-ahead log to replay

http:
  listen: 127.0.0.1:8470
  # Any other address needs a token.
  # token_file: /etc/tidegraph/token
  # tls: {cert_file: /etc/tidegraph/tls.crt, key_file: /etc/tidegraph/tls.key}

log:
  format: text  # or json
  level: info

limits:
  outbox_size: 1GiB  # ingest pauses while more than this waits for a sink
  dead_letters_size: 64MiB  # the file is rotated at this size, and one older file is kept

# POST /v1/events is always a source too.
sources:
  - kind: files
    path: /var/lib/tidegraph/inbox

analytics:
  reach: {kind: bfs, source: a}
