"""Ride logs: everything that went into the engine, so that a ride can be replayed exactly."""
