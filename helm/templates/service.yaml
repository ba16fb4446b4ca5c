apiVersion: v1
kind: Service
metadata:
  {{- include "tidegraph.metadata" . | nindent 2 }}
    app.kubernetes.io/component: reads
  {{- with .Values.service.annotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  type: {{ .Values.service.type }}
  selector:
    {{- include "tidegraph.selector" . | nindent 4 }}
  ports:
    - name: {{ include "tidegraph.scheme" . }}
      port: {{ .Values.service.port }}
      targetPort: api
