"""Bounds that recipes rely on: by propagation, and by LPs."""
