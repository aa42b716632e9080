"""A bidder's pages: the editor of its bid sheet, its downloads, and what is said of its own jobs."""
