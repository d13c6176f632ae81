"""What `compare.py` is made of. It needs only the standard library."""
