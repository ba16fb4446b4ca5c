{{- if .Values.networkPolicy.enabled }}
{{- /* The pods seed from each other. */}}
{{- $peers := list }}
{{- if include "tidegraph.replicated" . }}
{{- $peers = list (dict "podSelector" (dict "matchLabels" (include "tidegraph.selector" . | fromYaml))) }}
{{- end }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "tidegraph.metadata" . | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "tidegraph.selector" . | nindent 6 }}
  policyTypes: [Ingress{{ if .Values.networkPolicy.egress }}, Egress{{ end }}]
  {{- /* A rule with an empty `from` would admit everybody. */}}
  {{- with concat (.Values.networkPolicy.from | default list) $peers }}
  ingress:
    - ports:
        - port: api
      from:
        {{- toYaml . | nindent 8 }}
  {{- end }}
  {{- with .Values.networkPolicy.egress }}
  egress:
    - ports:
        - {port: 53, protocol: UDP}
        - {port: 53, protocol: TCP}
    {{- with $peers }}
    - ports:
        - port: api
      to:
        {{- toYaml . | nindent 8 }}
    {{- end }}
    {{- toYaml . | nindent 4 }}
  {{- end }}
{{- end }}
