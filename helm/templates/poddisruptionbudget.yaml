{{- if include "tidegraph.replicated" . }}
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  {{- include "tidegraph.metadata" . | nindent 2 }}
spec:
  maxUnavailable: 1
  unhealthyPodEvictionPolicy: AlwaysAllow  # a pod that serves nobody need not hold up a drain
  selector:
    matchLabels:
      {{- include "tidegraph.selector" . | nindent 6 }}
{{- end }}
