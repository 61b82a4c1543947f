"""Where each tonne goes."""
