"""Commands that talk to a running service, through the client."""
