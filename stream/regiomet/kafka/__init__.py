"""The transactional runner, the topics and the local broker."""
