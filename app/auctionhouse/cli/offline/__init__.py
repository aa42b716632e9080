"""Commands that work on files alone: clearing, the study and verifying."""
