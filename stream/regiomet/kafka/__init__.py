"""Any stage on Kafka, exactly once. Start with transaction.py."""
