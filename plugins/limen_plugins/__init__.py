"""The built-in plugins: everything that knows mechanics or probability estimation."""
