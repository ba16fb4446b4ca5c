{{- if include "tidegraph.replicated" . }}
apiVersion: v1
kind: Service
metadata:
  name: {{ include "tidegraph.primaryService" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "tidegraph.labels" . | nindent 4 }}
    app.kubernetes.io/component: primary
spec:
  publishNotReadyAddresses: true  # replicas seed from a primary that is still catching up
  selector:
    {{- include "tidegraph.selector" . | nindent 4 }}
    statefulset.kubernetes.io/pod-name: {{ include "tidegraph.name" . }}-0
  ports:
    - name: {{ include "tidegraph.scheme" . }}
      port: {{ .Values.service.port }}
      targetPort: api
{{- end }}
