"""The particle filter: sequential Monte Carlo over the histories of any game."""
