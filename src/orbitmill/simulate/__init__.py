"""A simulated Gaia survey: scanning law, population and noise."""
