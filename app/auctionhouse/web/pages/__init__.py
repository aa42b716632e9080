"""The pages, by the role that uses them, and those of results. Their HTML is in `web/templates`."""
