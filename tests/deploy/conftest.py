def pytest_configure(config):
    # The Grafana builders advertise their next format, which older Grafana releases cannot read.
    config.addinivalue_line("filterwarnings", "ignore:Prefer using dashboardv2:DeprecationWarning")
