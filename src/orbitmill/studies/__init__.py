"""What is made of fitted orbits: comparisons and summaries."""
