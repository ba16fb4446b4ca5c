{{- if .Values.prometheusRule.enabled }}
{{- /* The operator names the job after the Service. Each release alerts on its own pods only. */}}
{{- $ours := printf "job=%q, namespace=%q" (include "tidegraph.name" .) .Release.Namespace }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "tidegraph.metadata" . | nindent 2 }}
    {{- with .Values.prometheusRule.labels }}
    {{- toYaml . | nindent 4 }}
    {{- end }}
spec:
  {{- .Files.Get "files/alerts.yml" | replace "job=\"tidegraph\"" $ours | fromYaml | toYaml | nindent 2 }}
{{- end }}
