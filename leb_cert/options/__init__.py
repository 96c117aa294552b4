"""The arguments of the commands that take a plate, each declared once. Nothing here imports NumPy."""
