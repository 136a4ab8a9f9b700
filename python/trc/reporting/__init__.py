"""One page that explains a recording: what happened, when, and the likely cause."""
