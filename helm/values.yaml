image:
  # No image is published. Build the Dockerfile, then push it to your registry and name it here,
  # or load it into the nodes under this name.
  repository: localhost/tidegraph
  tag: ""  # the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: []  # names of Secrets

# The daemon's configuration. The chart sets `http` and `state.dir`.
config:
  log: {format: json}
  limits:
    outbox_size: 1GiB  # ingest pauses while more than this waits for a sink; see `persistence.size`
    dead_letters_size: 64MiB  # the file is rotated at this size, and one older file is kept
  # sources:
  #   - {kind: kafka, topics: [graph-updates]}
  # sinks:
  #   - {kind: kafka, topic: graph-changes}
  # analytics:
  #   reach: {kind: bfs, source: a}

# Given to each source, sink and `dead_letters` of kind kafka that names no `brokers` of its own.
kafka:
  brokers: []
  sasl:
    existingSecret: ""  # holds `username` and `password`
    usernameKey: username
    passwordKey: password
    mechanism: SCRAM-SHA-512
  tls:
    enabled: false
    caSecret: ""  # holds `ca.crt`; without it the image's authorities are trusted
    clientSecret: ""  # holds `tls.crt` and `tls.key`, for mutual TLS

http:
  host: 0.0.0.0  # "::" in an IPv6 cluster
  port: 8470
  tlsSecret: ""  # holds `tls.crt` and `tls.key`

# The API's bearer token. Probes and /metrics need none.
auth:
  enabled: true
  # Without this the chart makes a token and keeps it across upgrades. Tools that only render the
  # chart, like Argo CD, cannot see the old token, and so need a Secret of yours.
  existingSecret: ""
  key: token

# Put the partitions on a KubeRay cluster; see docs/ray.md. It needs an image built with
# EXTRAS=[ray], and a `persistence.existingClaim` that the workers mount too.
ray:
  address: ""  # like ray://graph-head-svc:10001

persistence:
  size: 10Gi
  storageClass: ""  # the cluster's default
  existingClaim: ""

# Ingest pauses at 85% of the memory limit. docs/deployment.md has sizing.
resources:
  requests: {cpu: "1", memory: 2Gi}
  limits: {memory: 2Gi}

# Time to write the last checkpoint. Running out loses nothing, and slows the next start.
terminationGracePeriodSeconds: 120

# Startup and liveness ask /healthz, which answers throughout recovery, however long it takes.
probes:
  startup: {periodSeconds: 2, timeoutSeconds: 5, failureThreshold: 60}
  liveness: {periodSeconds: 10, timeoutSeconds: 10, failureThreshold: 6}
  readiness: {periodSeconds: 5, timeoutSeconds: 5, failureThreshold: 3}

podSecurityContext:
  runAsNonRoot: true
  runAsUser: 10001
  runAsGroup: 10001
  fsGroup: 10001
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: {type: RuntimeDefault}

securityContext:
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities: {drop: [ALL]}

service:
  type: ClusterIP
  port: 8470
  annotations: {}

# These two need the Prometheus Operator. `labels` are those that your Prometheus selects by.
serviceMonitor:
  enabled: false
  labels: {}
  interval: 30s
  tlsConfig: {}  # how to trust `http.tlsSecret`
prometheusRule:
  enabled: false
  labels: {}

# A ConfigMap for Grafana's dashboard sidecar.
dashboard:
  enabled: false
  labels: {grafana_dashboard: "1"}

networkPolicy:
  enabled: false
  from:  # who may reach the port; add Prometheus if it runs in another namespace
    - podSelector: {}
  egress: []  # if there are any rules, only they and DNS are allowed

podAnnotations: {}
podLabels: {}
nodeSelector: {}
tolerations: []
affinity: {}
priorityClassName: ""
# `config` can name these as ${NAME}: so a schema registry's password comes from a Secret, as in
# ci/avro-values.yaml.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
