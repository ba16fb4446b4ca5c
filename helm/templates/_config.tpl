{{/* What every pod's configuration has: `config`, with what is derived from the other values. */}}
{{- define "tidegraph.config" -}}
{{- if include "tidegraph.replicated" . }}{{ include "tidegraph.refuseUnshared" . }}{{ end -}}
{{- $config := deepCopy .Values.config -}}
{{- $_ := set $config "http" (include "tidegraph.http" . | fromYaml) -}}
{{- $_ = set $config "state" (merge (dict "dir" "/var/lib/tidegraph/state") ($config.state | default dict)) -}}
{{- $_ = set $config "reload_interval" ($config.reload_interval | default "10s") -}}
{{- with .Values.ray.address -}}
  {{- if not $.Values.persistence.existingClaim }}{{ fail "with `ray.address`, set `persistence.existingClaim` to a volume that Ray's workers mount too" }}{{ end -}}
  {{- $_ = set $config "graph" (merge (dict "backend" "ray" "ray" (dict "address" .)) ($config.graph | default dict)) -}}
{{- end -}}
{{- range concat ($config.sources | default list) ($config.sinks | default list) (list ($config.dead_letters | default dict)) -}}
  {{- if and (eq (.kind | default "") "kafka") (not .brokers) -}}
    {{- $shared := include "tidegraph.kafka" $.Values.kafka | fromYaml -}}
    {{- /* A token does not go with the shared username and password. */ -}}
    {{- if eq (get (.sasl | default dict) "mechanism") "OAUTHBEARER" }}{{ $_ = unset $shared "sasl" }}{{ end -}}
    {{- $_ = merge . $shared -}}
  {{- end -}}
{{- end -}}
{{- $text := toYaml $config -}}
{{- /* A mounted Secret follows a rotation, which the environment would not. */ -}}
{{- if .Values.kafka.sasl.existingSecret -}}
  {{- range $name, $key := dict "KAFKA_USERNAME" .Values.kafka.sasl.usernameKey "KAFKA_PASSWORD" .Values.kafka.sasl.passwordKey -}}
    {{- $text = replace (printf "${%s}" $name) (printf "${file:/etc/tidegraph-secrets/kafka-sasl/%s}" $key) $text -}}
  {{- end -}}
{{- end -}}
{{- $text -}}
{{- end }}

{{/* The part of the configuration that a running daemon cannot reload. */}}
{{- define "tidegraph.fixedConfig" -}}
{{- $config := include "tidegraph.config" . | fromYaml -}}
{{- toYaml (dict "graph" ($config.graph | default dict) "listen" $config.http.listen "tls" (hasKey $config.http "tls")) -}}
{{- end }}

{{- define "tidegraph.http" -}}
{{- $http := .Values.http -}}
listen: {{ printf (contains ":" $http.host | ternary "[%s]:%d" "%s:%d") $http.host (int $http.port) | quote }}
{{- if .Values.auth.enabled }}
token_file: /etc/tidegraph-secrets/api/{{ .Values.auth.key }}
{{- else }}
allow_unauthenticated: true
{{- end }}
{{- if include "tidegraph.replicated" . }}
read_only: true
{{- end }}
{{- if not (kindIs "invalid" $http.readyLag) }}
ready_lag: {{ int $http.readyLag }}
{{- else if include "tidegraph.replicated" . }}
ready_lag: 1000
{{- end }}
{{- if $http.tlsSecret }}
tls:
  cert_file: /etc/tidegraph-secrets/http-tls/tls.crt
  key_file: /etc/tidegraph-secrets/http-tls/tls.key
{{- end }}
{{- end }}

{{- define "tidegraph.kafka" -}}
{{- if not .brokers }}{{ fail "an entry of kind kafka in `config` has no brokers; set `kafka.brokers`" }}{{ end -}}
brokers: {{ toJson .brokers }}
{{- if .sasl.existingSecret }}
sasl:
  mechanism: {{ .sasl.mechanism }}
  username: ${KAFKA_USERNAME}
  password: ${KAFKA_PASSWORD}
{{- end }}
{{- if or .tls.enabled .tls.caSecret .tls.clientSecret }}
tls:
  check_hostname: true
  {{- if .tls.caSecret }}
  ca_file: /etc/tidegraph-secrets/kafka-ca/ca.crt
  {{- end }}
  {{- if .tls.clientSecret }}
  cert_file: /etc/tidegraph-secrets/kafka-client/tls.crt
  key_file: /etc/tidegraph-secrets/kafka-client/tls.key
  {{- end }}
{{- end }}
{{- end }}
