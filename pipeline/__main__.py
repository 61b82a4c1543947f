"""`python -m pipeline` is the `emigrid` command."""

from pipeline.cli import main

main()
