apiVersion: v2
name: tidegraph
description: A daemon that keeps answers about a changing graph current
type: application
version: 0.1.0
appVersion: "0.1.0"
kubeVersion: ">=1.27.0-0"
keywords: [graph, kafka, streaming]
