"""The input decks of finite-element solvers, read for their geometry and sets."""
