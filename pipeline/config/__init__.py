"""The configuration file: its keys, and the files that it names."""
