"""The pipeline's steps, as plain synchronous code that knows nothing of Kafka."""
