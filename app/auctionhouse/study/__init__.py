"""The instance generator and the experiment."""
