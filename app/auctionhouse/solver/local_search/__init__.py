"""Finding good solutions fast, with no proof."""
