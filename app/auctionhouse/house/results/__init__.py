"""What each role gets from a settled round: its views, and its signed files."""
