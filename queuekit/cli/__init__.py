"""The command line. Each file in `commands/` holds one command, as its function `command`."""
