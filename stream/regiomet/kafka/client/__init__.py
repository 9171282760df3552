"""aiokafka, made safe to wait on. Every use of its internals is here."""
