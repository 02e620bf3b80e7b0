"""QueueKit: from a call log to tomorrow's waits and the cheapest roster."""
