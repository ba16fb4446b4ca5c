# A KubeRay cluster for the chart with helm/ci/ray-values.yaml. All pods run the daemon's own image,
# built with --build-arg EXTRAS=[ray], and the workers see the state folder where the daemon does.
# Ray does not start without a token, so make one first:
#   kubectl create secret generic graph-ray --from-literal=token="$(openssl rand -hex 32)"
apiVersion: v1
kind: PersistentVolumeClaim
metadata: {name: graph-state}
spec:
  accessModes: [ReadWriteMany]
  resources: {requests: {storage: 100Gi}}
---
apiVersion: ray.io/v1
kind: RayCluster
metadata: {name: graph}
spec:
  rayVersion: "2.61.0"  # the image's; without it KubeRay probes with wget, which the image lacks
  headGroupSpec:
    rayStartParams: {num-cpus: "0", disable-usage-stats: "true"}  # no partitions on the head
    template:
      spec:
        securityContext: &user {runAsNonRoot: true, runAsUser: 10001, runAsGroup: 10001, fsGroup: 10001}
        containers:
          - name: head
            image: &image localhost/tidegraph:ray
            env: &token
              - {name: RAY_AUTH_TOKEN, valueFrom: {secretKeyRef: {name: graph-ray, key: token}}}
            resources: {limits: {cpu: "1", memory: 2Gi}}
  workerGroupSpecs:
    - groupName: partitions
      replicas: 4
      minReplicas: 4
      maxReplicas: 4
      rayStartParams: {}
      template:
        spec:
          securityContext: *user
          containers:
            - name: worker
              image: *image
              env: *token
              resources: {limits: {cpu: "2", memory: 16Gi}}
              volumeMounts: [{name: state, mountPath: /var/lib/tidegraph}]
          volumes:
            - {name: state, persistentVolumeClaim: {claimName: graph-state}}
