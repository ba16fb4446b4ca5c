# Alerts for daemons that Prometheus scrapes as the job "tidegraph".
groups:
  - name: tidegraph
    rules:
      - alert: TidegraphDown
        expr: up{job="tidegraph"} == 0 or absent(up{job="tidegraph"})
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Prometheus cannot scrape Tidegraph.
          runbook: docs/alarms.md

      # A pod that cannot be scheduled is no target, so only its replicas show that it is missing.
      - alert: TidegraphNoPrimary
        expr: |
          count by (job, namespace) (tidegraph_replica{job="tidegraph"} == 1)
          unless count by (job, namespace) (tidegraph_replica{job="tidegraph"} == 0)
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: Only replicas are running, so no changes are published.
          runbook: docs/alarms.md

      - alert: TidegraphNotReady
        expr: tidegraph_ready{job="tidegraph"} == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: Seeding or recovery has taken over 15 minutes.
          runbook: docs/alarms.md

      # During a rollout, a pod refuses a change that needs a restart until it is replaced.
      - alert: TidegraphReloadFailed
        expr: tidegraph_reload_failed{job="tidegraph"} == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A reload has failed, and the configuration from before it is still in use.
          runbook: docs/alarms.md

      # The lag is in Kafka records, or in bytes of files.
      - alert: TidegraphSourceLagging
        expr: tidegraph_source_lag{job="tidegraph"} > 100000
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The source {{ $labels.source }} is {{ $value | humanize }} behind.
          runbook: docs/alarms.md

      # An idle source is not stalled: something must be waiting, or the source is unreachable.
      - alert: TidegraphSourceStalled
        expr: |
          (
            tidegraph_source_up{job="tidegraph"} == 0
            or (
              tidegraph_source_lag{job="tidegraph"} > 0
              and sum without (outcome) (rate(tidegraph_events_total{job="tidegraph"}[5m])) == 0
            )
          )
          unless tidegraph_source_stopped{job="tidegraph"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The source {{ $labels.source }} is making no progress.
          runbook: docs/alarms.md

      - alert: TidegraphSourceStopped
        expr: tidegraph_source_stopped{job="tidegraph"} == 1
        labels: {severity: critical}
        annotations:
          summary: The source {{ $labels.source }} waits for an operator.
          runbook: docs/alarms.md

      - alert: TidegraphSinkLagging
        expr: tidegraph_sink_lag{job="tidegraph"} > 1000
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The sink {{ $labels.sink }} is {{ $value | humanize }} epochs behind.
          runbook: docs/alarms.md

      - alert: TidegraphSinkStalled
        expr: |
          tidegraph_sink_up{job="tidegraph"} == 0
          unless tidegraph_sink_stopped{job="tidegraph"} == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: The sink {{ $labels.sink }} cannot publish.
          runbook: docs/alarms.md

      - alert: TidegraphSinkStopped
        expr: tidegraph_sink_stopped{job="tidegraph"} == 1
        labels: {severity: critical}
        annotations:
          summary: The sink {{ $labels.sink }} waits for an operator.
          runbook: docs/alarms.md

      - alert: TidegraphSinkUnsendable
        expr: increase(tidegraph_sink_unsendable_total{job="tidegraph"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: The sink {{ $labels.sink }} sent stand-ins for records that were too large.
          runbook: docs/alarms.md

      # Replicas reject the same events, but only the primary keeps the letters.
      - alert: TidegraphDeadLetters
        expr: |
          increase(tidegraph_events_total{job="tidegraph", outcome="rejected"}[15m]) > 0
          unless on (job, instance) max_over_time(tidegraph_replica{job="tidegraph"}[15m]) == 1
        labels: {severity: warning}
        annotations:
          summary: Events from the source {{ $labels.source }} were rejected.
          runbook: docs/alarms.md

      # An idle daemon writes no checkpoints, so age counts only while there are newer epochs.
      - alert: TidegraphCheckpointOld
        expr: |
          tidegraph_checkpoint_age_seconds{job="tidegraph"} > 3600
          and tidegraph_epoch{job="tidegraph"} > tidegraph_checkpoint_epoch{job="tidegraph"}
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The newest checkpoint is over an hour old, and the journal has grown since.
          runbook: docs/alarms.md

      - alert: TidegraphCheckpointFailing
        expr: increase(tidegraph_checkpoint_failures_total{job="tidegraph"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: A checkpoint could not be written.
          runbook: docs/alarms.md

      - alert: TidegraphMemoryHigh
        expr: |
          process_resident_memory_bytes{job="tidegraph"}
          / tidegraph_memory_ceiling_bytes{job="tidegraph"} > 0.9
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Memory is at {{ $value | humanizePercentage }} of where ingest pauses.
          runbook: docs/alarms.md

      - alert: TidegraphIngestPaused
        expr: tidegraph_ingest_paused{job="tidegraph"} == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Ingest is paused, for lack of memory or disk, or by a sink's backlog.
          runbook: docs/alarms.md

      - alert: TidegraphAnalyticFailed
        expr: tidegraph_analytic_failed{job="tidegraph"} == 1
        labels: {severity: critical}
        annotations:
          summary: The analytic {{ $labels.analytic }} has failed, and its values are null.
          runbook: docs/alarms.md

      - alert: TidegraphUnservedVertices
        expr: |
          tidegraph_analytic_figure{job="tidegraph", field="unserved"} > 0
          unless on (job, instance) tidegraph_replica{job="tidegraph"} == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The tree {{ $labels.analytic }} leaves {{ $value }} vertices unserved.
          runbook: docs/alarms.md
