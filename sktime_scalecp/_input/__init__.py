"""From what users hold to values, labels and time steps."""
