"""The rules that decide a round."""
