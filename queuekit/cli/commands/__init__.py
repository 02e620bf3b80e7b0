"""One file for each command; the file gives the command its name."""
