"""The scanner on the chair, and the process that matches its scans and plans routes."""
