image: {repository: registry.example.com/tidegraph, tag: "2", pullSecrets: [registry]}
persistence: {size: 50Gi, storageClass: fast}
podAnnotations: {example.com/owner: routing}
podLabels: {team: routing}
nodeSelector: {disk: ssd}
tolerations: [{key: dedicated, operator: Exists}]
affinity:
  nodeAffinity:
    requiredDuringSchedulingIgnoredDuringExecution:
      nodeSelectorTerms:
        - matchExpressions: [{key: kubernetes.io/arch, operator: In, values: [amd64]}]
topologySpreadConstraints:
  - {topologyKey: topology.kubernetes.io/zone, maxSkew: 1, whenUnsatisfiable: DoNotSchedule}
priorityClassName: important
extraEnv: [{name: TZ, value: UTC}]
