"""What the jobs share: settings, cost, keys, and the loop that joins the search to the proof."""
