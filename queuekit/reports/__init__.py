"""Figures, tables and findings, shared by the pages, the command line and the downloaded reports."""
