"""Matrices from files as people save them."""
