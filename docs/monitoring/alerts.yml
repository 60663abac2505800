# Prometheus rules for `bsq monitor`. The probe decides on signal, damage and score itself, with the
# thresholds on its command line, so these rules and its webhook always agree.
groups:
  - name: bsq
    rules:
      - alert: BsqProbeDown
        expr: up{job="bsq"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "The probe {{ $labels.instance }} cannot be scraped, so its channels are unwatched"

      - alert: BsqNoSignal
        expr: max without (alert) (bsq_alert_firing{alert="no_signal"}) == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.stream }} has no signal"
          description: "The probe's /health route gives the reason."

      - alert: BsqDamage
        expr: max without (alert) (bsq_alert_firing{alert="damage"}) == 1
        for: 30s
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} keeps arriving damaged"

      - alert: BsqLowScore
        expr: max without (alert) (bsq_alert_firing{alert="low_score"}) == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} scores below the probe's --alert-below"

      - alert: BsqUnstableInput
        expr: changes(bsq_stream_up[15m]) > 6
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.stream }} keeps going away and coming back"

      - alert: BsqProbeOverloaded
        expr: max without (alert) (bsq_alert_firing{alert="overload"}) == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The probe {{ $labels.instance }} skips pictures of {{ $labels.stream }}"
          description: "Give it more cores or fewer channels; if bsq_overflow_packets_total grows, raise net.core.rmem_max."

      - alert: BsqEventsDropped
        expr: increase(bsq_dropped_events_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The {{ $labels.sink }} of the probe {{ $labels.instance }} misses events"
