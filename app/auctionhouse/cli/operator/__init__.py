"""The operator's commands, which open the database and the keys themselves."""
