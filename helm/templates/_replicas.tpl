{{- define "tidegraph.replicas" -}}
{{ .Values.replicas | default 1 | int }}
{{- end }}

{{/* Empty unless there are pods beside the primary. */}}
{{- define "tidegraph.replicated" -}}
{{ if ne (include "tidegraph.replicas" .) "1" }}true{{ end }}
{{- end }}

{{- define "tidegraph.primaryService" -}}
{{ include "tidegraph.name" . }}-primary
{{- end }}

{{/* Takes the root context and the name of a Service. */}}
{{- define "tidegraph.url" -}}
{{- $root := first . -}}
{{ include "tidegraph.scheme" $root }}://{{ last . }}.{{ $root.Release.Namespace }}.svc:{{ $root.Values.service.port }}
{{- end }}

{{/* `state.seed`. Takes the root context and the name of the Service to copy from. */}}
{{- define "tidegraph.seed" -}}
{{- $values := (first .).Values -}}
url: {{ include "tidegraph.url" . }}
{{- if $values.http.tlsSecret }}
{{- with dig "caKey" "ca.crt" ($values.seed | default dict) }}
ca_file: /etc/tidegraph-secrets/http-tls/{{ . }}
{{- end }}
check_hostname: {{ dig "checkHostname" true ($values.seed | default dict) }}
{{- end }}
{{- end }}

{{- define "tidegraph.refuseUnshared" -}}
{{- if or .Values.ray.address (dig "graph" "ray" "address" "" .Values.config) -}}
  {{- fail "with `replicas` above 1, the pods cannot share Ray's workers and their volume; remove `ray.address`, or set `replicas: 1`" -}}
{{- end -}}
{{- if .Values.persistence.existingClaim -}}
  {{- fail (printf "with `replicas` above 1, each pod needs a claim of its own; remove `persistence.existingClaim`, and restore its state into the claim state-%s-0" (include "tidegraph.name" .)) -}}
{{- end -}}
{{- range $at, $source := .Values.config.sources -}}
  {{- if ne .kind "kafka" -}}
    {{- fail (printf "with `replicas` above 1, every pod must read the same events, and `config.sources[%d]` is of kind %s; send its events through Kafka, or set `replicas: 1`" $at .kind) -}}
  {{- end -}}
{{- else -}}
  {{- fail "with `replicas` above 1, events can come only through Kafka; add a source of kind kafka to `config.sources`" -}}
{{- end -}}
{{- end }}
