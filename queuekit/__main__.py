"""`python -m queuekit` is the `queuekit` program."""

from queuekit.cli.main import main

main()
