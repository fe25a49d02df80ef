"""The generic filter: any game, through the observation API."""
