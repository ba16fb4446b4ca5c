http: {host: "::", port: 8443, tlsSecret: tidegraph-tls}
auth: {existingSecret: tidegraph-api}
service: {type: LoadBalancer, port: 443, annotations: {example.com/internal: "true"}}
serviceMonitor:
  enabled: true
  tlsConfig: {serverName: tidegraph, ca: {secret: {name: tidegraph-tls, key: ca.crt}}}
