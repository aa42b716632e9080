"""Tables, migrations and transactions, alike on SQLite and PostgreSQL. What rows mean is up to `house`."""
