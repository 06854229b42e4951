"""Reading a ride log afterwards."""
