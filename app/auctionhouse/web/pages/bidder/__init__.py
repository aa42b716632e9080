"""A bidder's pages: the editor of its bid sheet, and what is said of its own jobs."""
