"""Not trusted: from a user's file or mapping to a plate."""
