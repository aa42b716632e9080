"""Good solutions, found quickly and without proof."""
