"""Whitening, least squares, outlier rejection and differential correction."""
