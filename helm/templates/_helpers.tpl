{{/* A StatefulSet's name goes into a label of its pods, with 11 characters added. */}}
{{- define "tidegraph.name" -}}
{{- $name := contains .Chart.Name .Release.Name | ternary .Release.Name (printf "%s-%s" .Release.Name .Chart.Name) -}}
{{- $name | trunc 52 | trimSuffix "-" -}}
{{- end }}

{{- define "tidegraph.selector" -}}
app.kubernetes.io/name: {{ .Chart.Name }}
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "tidegraph.labels" -}}
{{ include "tidegraph.selector" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{- define "tidegraph.metadata" -}}
name: {{ include "tidegraph.name" . }}
namespace: {{ .Release.Namespace | quote }}
labels:
  {{- include "tidegraph.labels" . | nindent 2 }}
{{- end }}

{{- define "tidegraph.scheme" -}}
{{ empty .Values.http.tlsSecret | ternary "http" "https" }}
{{- end }}

{{- define "tidegraph.tokenSecret" -}}
{{ .Values.auth.existingSecret | default (include "tidegraph.name" .) }}
{{- end }}

{{/* The Secrets that are mounted, by their folder in /etc/tidegraph-secrets. */}}
{{- define "tidegraph.secrets" -}}
api: {{ .Values.auth.enabled | ternary (include "tidegraph.tokenSecret" .) "" | quote }}
http-tls: {{ .Values.http.tlsSecret | quote }}
kafka-ca: {{ .Values.kafka.tls.caSecret | quote }}
kafka-sasl: {{ .Values.kafka.sasl.existingSecret | quote }}
kafka-client: {{ .Values.kafka.tls.clientSecret | quote }}
{{- end }}
