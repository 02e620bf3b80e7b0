"""A user's file, read into a log of customers or of interval counts."""
