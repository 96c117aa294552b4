"""Points, lines and regions: from their entries to their exact places in the plate."""
