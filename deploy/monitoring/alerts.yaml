# Prometheus rules. The first two take any job whose name has "pdpa" in it for ours.
groups:
  - name: pdpa
    rules:
      - alert: PdpaDown
        expr: up{job=~".*pdpa.*"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} cannot be scraped"

      # Discovery drops a target that has gone, and then there is no `up` to be 0.
      - alert: PdpaGone
        expr: count by (job) (last_over_time(up{job=~".*pdpa.*"}[1h])) unless count by (job) (up)
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.job }} had instances within the last hour, and now has none"

      - alert: PdpaNotReady
        expr: pdpa_ready == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} is not ready; its /readyz says why"

      - alert: PdpaStalled
        expr: |
          sum by (job, policy) (pdpa_lag_records) > 0
            unless sum by (job, policy) (rate(pdpa_events_in_total[5m])) > 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "Records wait for {{ $labels.policy }}, which takes none"

      - alert: PdpaFallingBehind
        expr: |
          sum by (job, policy) (pdpa_lag_records) > 10000
            and sum by (job, policy) (deriv(pdpa_lag_records[10m])) > 0
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "The lag of {{ $labels.policy }} is large and growing"

      # The series is born with the first letter, which `increase` alone would miss.
      - alert: PdpaDeadLetters
        expr: |
          sum by (job, policy, stage) (
            increase(pdpa_dead_letters_total[15m]) > 0
              or (pdpa_dead_letters_total unless last_over_time(pdpa_dead_letters_total[1h] offset 15m))
          )
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.policy }} has new dead letters of the stage {{ $labels.stage }}"

      - alert: PdpaExecutionsFailing
        expr: |
          sum by (job, policy) (rate(pdpa_execution_failures_total[5m]))
            / sum by (job, policy) (rate(pdpa_executions_total[5m])) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Over 5 % of the executions of {{ $labels.policy }} fail"

      - alert: PdpaThreadsLost
        expr: sum by (job, policy) (increase(pdpa_threads_lost_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "A thread died or was killed while it ran {{ $labels.policy }}"

      - alert: PdpaTimersLate
        expr: |
          sum by (job, policy) (rate(pdpa_timer_delay_seconds_sum[5m]))
            / sum by (job, policy) (rate(pdpa_timer_delay_seconds_count[5m])) > 10
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "The timers of {{ $labels.policy }} fire over 10 s late on average"

      - alert: PdpaTimerWaitAbandoned
        expr: sum by (job, policy) (increase(pdpa_timer_waits_abandoned_total[15m])) > 0
        labels: { severity: warning }
        annotations:
          summary: "Timers of {{ $labels.policy }} fired without waiting for an input that does not move"

      - alert: PdpaFleetUnhealthy
        expr: |
          max by (job, group, subgroup) (pdpa_control_pdps{count="healthy"})
            < max by (job, group, subgroup) (pdpa_control_pdps{count="current"})
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "A PDP of {{ $labels.group }}/{{ $labels.subgroup }} reports that it is not healthy"
