"""From reports to a snapshot: merged, checked, their gaps filled, and lifted."""
