"""Readers of publishers' formats, and the vocabulary in which they all answer."""
