# An example of an alert on the graph itself. It needs an analytic with a `watch`, such as
# `needed_by_web` in config/traces.yaml. A watched vertex that no path reaches is at +Inf.
groups:
  - name: tidegraph-watch
    rules:
      - alert: ServiceCutOff
        expr: tidegraph_value{job="tidegraph", analytic="needed_by_web"} == +Inf
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: No call from web has led to {{ $labels.id }} within the window.
