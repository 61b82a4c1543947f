"""One tolerant reader for every table that people download, save or type."""
