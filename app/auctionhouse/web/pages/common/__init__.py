"""Pages that every role has: signing in, the account, the rounds and the signed files."""
