"""What the torch layer computes, in NumPy."""
