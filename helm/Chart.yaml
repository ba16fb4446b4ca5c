apiVersion: v2
name: tidegraph
description: A daemon for incremental analytics on a streaming, dynamic graph
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.27.0-0"
keywords: [graph, kafka, streaming]
