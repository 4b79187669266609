"""Perturbers, forces, the integrator and its trajectories."""
