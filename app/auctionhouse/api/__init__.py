"""The HTTP API: routes, their bodies and their errors. Each route calls a use case in `house`."""
