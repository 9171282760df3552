"""`regiomet serve`: the stages on Kafka, with probes, metrics, logs and the desk."""
