# Goes with examples/kuberay.yaml.
image: {tag: ray}
ray: {address: "ray://graph-head-svc:10001"}
persistence: {existingClaim: graph-state}
config:
  graph: {partitions: 4}
  analytics:
    reach: {kind: bfs, source: a}
