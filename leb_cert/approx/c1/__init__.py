"""Not trusted: the C¹ spaces in which the functions for upper bounds are sought."""
