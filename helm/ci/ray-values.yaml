# Goes with examples/kuberay.yaml.
image: {tag: ray}
ray: {address: "ray://graph-head-svc:10001"}
persistence: {existingClaim: graph-state}
extraEnv:
  - {name: RAY_AUTH_TOKEN, valueFrom: {secretKeyRef: {name: graph-ray, key: token}}}
config:
  graph: {partitions: 4}
  analytics:
    reach: {kind: bfs, source: a}
