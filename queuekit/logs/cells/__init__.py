"""Text to numbers, times and durations, a column at a time."""
