# A KubeRay cluster for the chart with helm/ci/ray-values.yaml. All pods run the daemon's own image,
# built with --build-arg EXTRAS=[ray], and the workers see the state folder where the daemon does.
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
  headGroupSpec:
    rayStartParams: {num-cpus: "0", disable-usage-stats: "true"}  # no partitions on the head
    template:
      spec:
        securityContext: &user {runAsNonRoot: true, runAsUser: 10001, runAsGroup: 10001, fsGroup: 10001}
        containers:
          - name: head
            image: &image localhost/tidegraph:ray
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
              resources: {limits: {cpu: "2", memory: 16Gi}}
              volumeMounts: [{name: state, mountPath: /var/lib/tidegraph}]
          volumes:
            - {name: state, persistentVolumeClaim: {claimName: graph-state}}
