apiVersion: 1
providers:
  - name: regiomet
    type: file
    options:
      path: /etc/regiomet-dashboards
