"""A settled round as each role sees it, on its page and in spreadsheets."""
