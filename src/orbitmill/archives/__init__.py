"""One client for each service. This is the only code that touches the network."""
