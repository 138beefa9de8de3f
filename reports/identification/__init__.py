"""What `identify` found, for the terminal and as a page."""
