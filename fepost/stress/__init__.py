"""Tensor conventions, averaging to nodes and equivalent stress."""
