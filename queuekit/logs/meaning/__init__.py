"""A table to customers or intervals: what each column means."""
