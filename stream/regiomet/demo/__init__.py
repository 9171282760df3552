"""The whole system on one machine, with its progress shown in the terminal."""
