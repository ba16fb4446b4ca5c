{{- $name := include "tidegraph.name" . -}}
{{- $primary := include "tidegraph.config" . | fromYaml -}}
{{- $replica := set (deepCopy $primary) "role" "replica" -}}
{{- $_ := set $replica.state "seed" (include "tidegraph.seed" (list . (include "tidegraph.primaryService" .)) | fromYaml) -}}
{{- if (.Values.seed).primary -}}
  {{- if not (include "tidegraph.replicated" .) }}{{ fail "`seed.primary` copies a replica's state, so it needs `replicas` above 1" }}{{ end -}}
  {{- $_ = set $primary.state "seed" (include "tidegraph.seed" (list . $name) | fromYaml) -}}
{{- end -}}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "tidegraph.metadata" . | nindent 2 }}
data:
  {{- /* The pods share one template, so each finds its role in the file of its own name. */}}
  {{- range until (include "tidegraph.replicas" . | int) }}
  {{ $name }}-{{ . }}.yaml: |
    {{- eq . 0 | ternary $primary $replica | toYaml | nindent 4 }}
  {{- end }}
