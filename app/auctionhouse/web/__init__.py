"""The browser's way in. `pages` holds what each role sees, and `plumbing` what serves any page."""
