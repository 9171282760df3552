# The receivers are empty, so alerts show on Alertmanager's page only. Add e-mail, a webhook or a pager to them.
route:
  receiver: operations
  group_by: [namespace, job, alertname]
  routes:
    - matchers: [team = "desk"]
      receiver: desk
      group_wait: 10s # one hour's alerts arrive together
      group_interval: 1m
      repeat_interval: 6h

receivers:
  - name: operations
  - name: desk

inhibit_rules:
  # A cause hides its symptoms, and never the weather.
  - source_matchers: [alertname =~ "RegiometDown|RegiometKafkaUnreachable"]
    target_matchers: [team = "operations", severity = "warning"]
    equal: [namespace, job]
  - source_matchers: [alertname = "RegiometSevereWeather"]
    target_matchers: [team = "desk", severity = "warning"]
    equal: [namespace, job, target, hazard]
