"""Terms, bid sheets and whole rounds as JSON. The rules on what is valid input stand here."""
