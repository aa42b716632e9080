"""Public benchmark files, OR-Library and CATS, read as rounds."""
