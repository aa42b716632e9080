"""Who may come in: accounts, their tokens and invitations, and signing in."""
