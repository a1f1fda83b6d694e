"""The experiments of Vats and Moura."""
