apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "tidegraph.metadata" . | nindent 2 }}
data:
  tidegraph.yaml: |
    {{- include "tidegraph.config" . | nindent 4 }}
