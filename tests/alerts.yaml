# When each alert fires, and when it does not yet: promtool test rules tests/alerts.yaml
rule_files:
  - ../deploy/monitoring/alerts.yaml
tests:
  - name: a pod that is found by its annotations stops answering
    interval: 1m
    input_series:
      - {series: 'up{job="kubernetes-pods", instance="a"}', values: 1x4 0x10}
      - {series: 'dimd_ready{job="kubernetes-pods", instance="a"}', values: 1x4 stale}
      - {series: 'up{job="kubernetes-pods", instance="another program"}', values: 0x15}
    promql_expr_test:
      - expr: count(ALERTS{alertname="DimdDown", alertstate="firing"}) or vector(0)
        eval_time: 6m
        exp_samples: [{value: 0}]
      - expr: count(ALERTS{alertname="DimdDown", alertstate="firing"}) or vector(0)
        eval_time: 8m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdGone", alertstate="firing"}) or vector(0)
        eval_time: 6m
        exp_samples: [{value: 0}]
      - expr: count(ALERTS{alertname="DimdGone", alertstate="firing"}) or vector(0)
        eval_time: 8m
        exp_samples: [{value: 1}]
  - name: a server never starts
    interval: 1m
    input_series:
      - {series: 'up{job="dimd", instance="a"}', values: 0x5}
      - {series: 'up{job="pods", instance="b", app_kubernetes_io_name="dimd"}', values: 0x5}
    promql_expr_test:
      - expr: count(ALERTS{alertname="DimdDown", alertstate="firing"}) or vector(0)
        eval_time: 3m
        exp_samples: [{value: 2}]
  - name: the process outgrows its machine and its descriptors
    interval: 1m
    input_series:
      - {series: 'process_resident_memory_bytes{instance="a"}', values: 80x4 95x5}
      - {series: 'dimd_machine_memory_bytes{instance="a"}', values: 100x10}
      - {series: 'process_open_fds{instance="a"}', values: 60x4 75x5}
      - {series: 'process_max_fds{instance="a"}', values: 100x10}
      - {series: 'dimd_ready{instance="a"}', values: 1x10}
    promql_expr_test:
      - expr: count(ALERTS{alertname="DimdProcessNearMemoryLimit", alertstate="firing"}) or vector(0)
        eval_time: 4m
        exp_samples: [{value: 0}]
      - expr: count(ALERTS{alertname="DimdProcessNearMemoryLimit", alertstate="firing"}) or vector(0)
        eval_time: 8m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdDescriptorsRunningOut", alertstate="firing"}) or vector(0)
        eval_time: 4m
        exp_samples: [{value: 0}]
      - expr: count(ALERTS{alertname="DimdDescriptorsRunningOut", alertstate="firing"}) or vector(0)
        eval_time: 8m
        exp_samples: [{value: 1}]
  - name: the index stands still
    interval: 1m
    input_series:
      - {series: 'dimd_index_lag_seconds{graph="g"}', values: 0+60x40}
    promql_expr_test:
      - expr: count(ALERTS{alertname="DimdIndexLagging", alertstate="firing"}) or vector(0)
        eval_time: 29m
        exp_samples: [{value: 0}]
      - expr: count(ALERTS{alertname="DimdIndexLagging", alertstate="firing"}) or vector(0)
        eval_time: 31m
        exp_samples: [{value: 1}]
  - name: everything else goes wrong
    interval: 1m
    input_series:
      - {series: 'dimd_ready', values: 0x40}
      - {series: 'dimd_store_failing', values: 1x40}
      - {series: 'dimd_memory_used_bytes', values: 90x40}
      - {series: 'dimd_memory_limit_bytes', values: 100x40}
      - {series: 'dimd_budget_limited', values: 1x40}
      - {series: 'dimd_index_lag_overruns_total', values: 0+1x40}
      - {series: 'dimd_calls_total{code="UNAVAILABLE"}', values: 0+60x40}
      - {series: 'dimd_latency_seconds_bucket{method="ApplyUpdates", le="10"}', values: 0x40}
      - {series: 'dimd_latency_seconds_bucket{method="ApplyUpdates", le="30"}', values: 0+9x40}
      - {series: 'dimd_latency_seconds_bucket{method="ApplyUpdates", le="+Inf"}', values: 0+9x40}
      - {series: 'dimd_cluster_quorum', values: 0x40}
      - {series: 'dimd_cluster_lag_messages', values: 500x40}
      - {series: 'dimd_cluster_differing_members', values: 1x40}
      - {series: 'dimd_backup_overdue_seconds', values: 3000+60x40}
    promql_expr_test:
      - expr: count(ALERTS{alertname="DimdMembersDiffer", alertstate="firing"}) or vector(0)
        eval_time: 31m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdBackupOverdue", alertstate="firing"}) or vector(0)
        eval_time: 9m
        exp_samples: [{value: 0}]
      - expr: count(ALERTS{alertname="DimdBackupOverdue", alertstate="firing"}) or vector(0)
        eval_time: 11m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdNotReady", alertstate="firing"}) or vector(0)
        eval_time: 31m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdStoreFailing", alertstate="firing"}) or vector(0)
        eval_time: 31m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdMemoryNearLimit", alertstate="firing"}) or vector(0)
        eval_time: 31m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdIndexHeldDown", alertstate="firing"}) or vector(0)
        eval_time: 31m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdMaxLagMissed", alertstate="firing"}) or vector(0)
        eval_time: 31m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdCallsRefused", alertstate="firing"}) or vector(0)
        eval_time: 31m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdSlowWrites", alertstate="firing"}) or vector(0)
        eval_time: 31m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdNoQuorum", alertstate="firing"}) or vector(0)
        eval_time: 31m
        exp_samples: [{value: 1}]
      - expr: count(ALERTS{alertname="DimdMemberLagging", alertstate="firing"}) or vector(0)
        eval_time: 31m
        exp_samples: [{value: 1}]
