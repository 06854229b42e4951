"""What a technician needs to map a home: recording a ride, and a picture of the result."""
