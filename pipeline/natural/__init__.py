"""Emissions that follow from the weather and the surface."""
