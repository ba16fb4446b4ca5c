{{- $secrets := include "tidegraph.secrets" . | fromYaml -}}
apiVersion: apps/v1
kind: StatefulSet
metadata:
  {{- include "tidegraph.metadata" . | nindent 2 }}
spec:
  replicas: {{ include "tidegraph.replicas" . }}
  podManagementPolicy: Parallel  # an upgrade need not wait for a broken pod to become ready
  serviceName: {{ include "tidegraph.name" . }}
  selector:
    matchLabels:
      {{- include "tidegraph.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- merge (include "tidegraph.labels" . | fromYaml) .Values.podLabels | toYaml | nindent 8 }}
      annotations:
        checksum/config: {{ include "tidegraph.fixedConfig" . | sha256sum | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false  # no TIDEGRAPH_PORT=tcp://... in the environment
      terminationGracePeriodSeconds: {{ .Values.terminationGracePeriodSeconds }}
      securityContext:
        {{- toYaml .Values.podSecurityContext | nindent 8 }}
      {{- with .Values.image.pullSecrets }}
      imagePullSecrets:
        {{- range . }}
        - name: {{ quote . }}
        {{- end }}
      {{- end }}
      {{- range $key, $value := pick .Values "nodeSelector" "tolerations" "affinity" "priorityClassName" }}
      {{- with $value }}
      {{- dict $key . | toYaml | nindent 6 }}
      {{- end }}
      {{- end }}
      {{- with .Values.topologySpreadConstraints }}
      topologySpreadConstraints:
        {{- $ours := dict "labelSelector" (dict "matchLabels" (include "tidegraph.selector" $ | fromYaml)) }}
        {{- range . }}
        {{- hasKey . "labelSelector" | ternary . (merge (dict) . $ours) | list | toYaml | nindent 8 }}
        {{- end }}
      {{- end }}
      containers:
        - name: tidegraph
          image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args: [run, --config, "/etc/tidegraph/$(POD_NAME).yaml"]
          terminationMessagePolicy: FallbackToLogsOnError
          ports:
            - name: api
              containerPort: {{ .Values.http.port }}
          env:
            - name: POD_NAME
              valueFrom:
                fieldRef: {fieldPath: metadata.name}
            # These let `kubectl exec ... -- tidegraph status` work without flags.
            - name: TIDEGRAPH_URL
              value: {{ include "tidegraph.scheme" . }}://{{ contains ":" .Values.http.host | ternary "[::1]" "127.0.0.1" }}:{{ .Values.http.port }}
            {{- if .Values.auth.enabled }}
            - name: TIDEGRAPH_TOKEN_FILE
              value: /etc/tidegraph-secrets/api/{{ .Values.auth.key }}
            {{- end }}
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          {{- range $probe, $path := dict "startup" "/healthz" "liveness" "/healthz" "readiness" "/readyz" }}
          {{ $probe }}Probe:
            httpGet:
              path: {{ $path }}
              port: api
              scheme: {{ include "tidegraph.scheme" $ | upper }}
            {{- get $.Values.probes $probe | toYaml | nindent 12 }}
          {{- end }}
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          securityContext:
            {{- toYaml .Values.securityContext | nindent 12 }}
          volumeMounts:
            - name: state
              mountPath: /var/lib/tidegraph
            - name: tmp
              mountPath: /tmp
            - name: config
              mountPath: /etc/tidegraph
              readOnly: true
            {{- range $folder, $secret := $secrets }}
            {{- if $secret }}
            - name: {{ $folder }}
              mountPath: /etc/tidegraph-secrets/{{ $folder }}
              readOnly: true
            {{- end }}
            {{- end }}
            {{- with .Values.extraVolumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        - name: tmp  # the image's compiled kernels are copied here
          emptyDir: {}
        - name: config
          configMap:
            name: {{ include "tidegraph.name" . }}
        {{- range $folder, $secret := $secrets }}
        {{- if $secret }}
        - name: {{ $folder }}
          secret:
            secretName: {{ quote $secret }}
            defaultMode: 288  # 0440
        {{- end }}
        {{- end }}
        {{- with .Values.persistence.existingClaim }}
        - name: state
          persistentVolumeClaim:
            claimName: {{ quote . }}
        {{- end }}
        {{- with .Values.extraVolumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
  {{- if not .Values.persistence.existingClaim }}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        {{- with .Values.persistence.storageClass }}
        storageClassName: {{ quote . }}
        {{- end }}
        resources:
          requests:
            storage: {{ .Values.persistence.size }}
  {{- end }}
