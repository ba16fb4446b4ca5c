config:
  sources:
    - {kind: files, path: /inbox}
extraVolumes:
  - {name: inbox, configMap: {name: graph-files}}
extraVolumeMounts:
  - {name: inbox, mountPath: /inbox, readOnly: true}
