image:
  # No image is published. Build the Dockerfile, then push it to your registry and name it here,
  # or load it into the nodes under this name.
  repository: localhost/tidegraph
  tag: ""  # the chart's appVersion
  pullPolicy: IfNotPresent
  pullSecrets: []  # names of Secrets

# The number of pods. Pod 0 is the primary, and the others are replicas, each with a claim of its
# own. Above 1, every source must be of kind kafka, and the API is read-only.
replicas: 1

# A replica whose disk is empty starts from a copy of the primary's state.
seed:
  # Have an empty primary copy a replica's state. Set it only after losing pod 0's disk.
  primary: false
  # With `http.tlsSecret`, how a pod trusts the one that it copies from.
  caKey: ca.crt  # a key of that Secret; "" for the image's authorities
  checkHostname: true  # the certificate must name both Services, as NAME.NAMESPACE.svc

# The daemon's configuration. The chart sets `role`, `http`, `state.dir` and `state.seed`, and
# `reload_interval` is 10s unless it is given. A change to `graph` replaces the pods; they reload
# any other.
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
  # A pod first becomes ready once every Kafka source is within this many records of its end.
  # Unset, it is 1000 with replicas, and a single pod does not wait.
  readyLag: null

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

# The Service that reaches every ready pod. The primary's own is a ClusterIP on the same port.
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
  egress: []  # if there are any rules, only they, DNS and the release's pods are allowed

podAnnotations: {}
podLabels: {}
nodeSelector: {}
tolerations: []
affinity: {}
# One without a `labelSelector` selects this release's pods.
topologySpreadConstraints:
  - {topologyKey: kubernetes.io/hostname, maxSkew: 1, whenUnsatisfiable: ScheduleAnyway}
priorityClassName: ""
# `config` can name these as ${NAME}: so a schema registry's password comes from a Secret, as in
# ci/avro-values.yaml. To rotate it without a restart, mount the Secret and write ${file:/path}.
extraEnv: []
extraVolumes: []
extraVolumeMounts: []
