"""Physical values: their units, the material that they describe, and whether a real plate has them."""
