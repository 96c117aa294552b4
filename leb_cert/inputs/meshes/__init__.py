"""From another program's nodes and cells to an exact mesh with tags."""
