"""The pages, by the role that uses them. Their HTML is in `web/templates`."""
