{{- if .Values.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "tidegraph.metadata" . | nindent 2 }}
    {{- with .Values.serviceMonitor.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  selector:
    matchLabels:
      {{- include "tidegraph.selector" . | nindent 6 }}
      {{- /* This Service lists every pod once, and Prometheus scrapes those that are not ready too. */}}
      app.kubernetes.io/component: reads
  endpoints:
    - port: {{ include "tidegraph.scheme" . }}
      scheme: {{ include "tidegraph.scheme" . }}
      path: /metrics
      interval: {{ .Values.serviceMonitor.interval }}
      relabelings:  # a pod's name tells its role, and outlasts its address
        - action: replace
          sourceLabels: [__meta_kubernetes_namespace, __meta_kubernetes_pod_name]
          separator: /
          targetLabel: instance
      {{- with .Values.serviceMonitor.tlsConfig }}
      tlsConfig:
        {{- toYaml . | nindent 8 }}
      {{- end }}
{{- end }}
