"""Numerics: arrays and frames in, result objects out."""
