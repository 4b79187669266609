"""Speed beside peers. Run with `make benchmark`."""
