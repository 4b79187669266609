"""Light path, measurement models and weights."""
