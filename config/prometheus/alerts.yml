# Example rules. Name this file under rule_files in prometheus.yml, and call the scrape job "loadd".
groups:
  - name: loadd
    rules:
      - alert: LoaddUnreachable
        expr: up{job="loadd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer. Check that its load is off."
      - alert: LoaddLoopStopped
        expr: loadd_loop_up == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "The control loop on {{ $labels.instance }} does not tick. Run 'loadd doctor'."
      - alert: LoaddAlarm
        expr: loadd_alarm == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} {{ $labels.channel }} has an alarm. Disconnect the battery."
      - alert: LoaddStorageFault
        expr: loadd_storage_fault == 1
        labels: {severity: critical}
        annotations:
          summary: "The disk of {{ $labels.instance }} is full or failing, so its runs are paused."
      - alert: LoaddSensorFault
        expr: loadd_sensor_fault == 1 or loadd_monitor_fault == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "A sensor on {{ $labels.instance }} has failed. Run 'loadd doctor'."
      - alert: LoaddRunNeedsAttention
        expr: loadd_run_state{state=~"faulted|interrupted"} == 1
        labels: {severity: warning}
        annotations:
          summary: "The last run on {{ $labels.instance }} {{ $labels.channel }} is {{ $labels.state }}."
      - alert: LoaddHot
        expr: loadd_temperature_celsius > 85
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} {{ $labels.sensor }} is at {{ $value | humanize }} degC."
      - alert: LoaddMissingTicks
        expr: rate(loadd_loop_missed_ticks_total[5m]) > 0.01 * loadd_loop_rate_hertz
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} misses over 1 % of its ticks. Check its real-time priority."
      - alert: LoaddBatteryOutsideWindow
        expr: loadd_monitor_alarm == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.input }} on {{ $labels.instance }} is outside its window."
