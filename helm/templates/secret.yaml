{{- if and .Values.auth.enabled (not .Values.auth.existingSecret) }}
{{- $installed := lookup "v1" "Secret" .Release.Namespace (include "tidegraph.name" .) }}
apiVersion: v1
kind: Secret
metadata:
  {{- include "tidegraph.metadata" . | nindent 2 }}
type: Opaque
data:
  {{ .Values.auth.key | quote }}: {{ dig "data" .Values.auth.key (randAlphaNum 40 | b64enc) $installed | quote }}
{{- end }}
