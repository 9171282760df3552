"""What a replica has read from the output topics."""
