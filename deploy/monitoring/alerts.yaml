groups:
  - name: dimd
    rules:
      - alert: DimdDown
        # The job has any name where pods are found by their annotations.
        expr: >-
          up == 0 and on (job, instance)
          (up{job="dimd"} or up{app_kubernetes_io_name="dimd"} or last_over_time(dimd_ready[1d]))
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: dimd does not answer. Its log says why it did not start.
      # A pod that is not running is no target, and so has no series "up".
      - alert: DimdGone
        expr: absent(dimd_ready)
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No dimd has been scraped for two minutes.
      - alert: DimdNotReady
        expr: dimd_ready == 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: dimd has been recovering for 15 minutes.
      - alert: DimdStoreFailing
        expr: dimd_store_failing == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Writes are refused. Free disk space or repair the disk; the next write recovers.
      - alert: DimdMemoryNearLimit
        expr: dimd_memory_used_bytes / dimd_memory_limit_bytes > 0.85
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Graphs will soon be unable to grow. Raise --memory or drop a graph.
      - alert: DimdProcessNearMemoryLimit
        expr: process_resident_memory_bytes / dimd_machine_memory_bytes > 0.9
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: dimd may soon be killed for its memory. Give it more, or lower --memory.
      - alert: DimdDescriptorsRunningOut
        expr: process_open_fds / process_max_fds > 0.7 and on (job, instance) dimd_ready
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: At three quarters of its file descriptors dimd refuses connections. Raise the limit.
      - alert: DimdIndexHeldDown
        expr: dimd_budget_limited == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "Memory weakens the answers of {{ $labels.graph }}. Raise --index-memory."
      - alert: DimdIndexLagging
        expr: dimd_index_lag_seconds > 1800
        labels: {severity: warning}
        annotations:
          summary: "Stale reads of {{ $labels.graph }} are half an hour old."
      - alert: DimdMaxLagMissed
        expr: increase(dimd_index_lag_overruns_total[5m]) > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "The index of {{ $labels.graph }} keeps missing its max_lag."
      - alert: DimdCallsRefused
        expr: >-
          sum by (instance, code)
          (rate(dimd_calls_total{code=~"RESOURCE_EXHAUSTED|UNAVAILABLE|INTERNAL|DATA_LOSS"}[5m])) > 0.1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Calls keep failing with {{ $labels.code }}. Their messages name the cause."
      - alert: DimdSlowWrites
        expr: >-
          histogram_quantile(0.99, sum by (instance, le)
          (rate(dimd_latency_seconds_bucket{method=~"ApplyUpdates|StreamUpdates"}[10m]))) > 10
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: One write in a hundred waits over 10 seconds for its acknowledgement.
      - alert: DimdBackupOverdue
        expr: dimd_backup_overdue_seconds > 3600
        labels: {severity: warning}
        annotations:
          summary: A scheduled backup is an hour late. dimd's log says why it fails.
      - alert: DimdMembersDiffer
        expr: dimd_cluster_differing_members > 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: Members hold different graphs, and no majority has settled which are right.
      - alert: DimdNoQuorum
        expr: dimd_cluster_quorum == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: This member serves stale reads only. It cannot reach a majority of NATS.
      - alert: DimdMemberLagging
        expr: min_over_time(dimd_cluster_lag_messages[10m]) > 100
        labels: {severity: warning}
        annotations:
          summary: This member applies changes more slowly than they come, and may fall out of the stream.
