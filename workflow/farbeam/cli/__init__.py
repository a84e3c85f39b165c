"""The `farbeam` command."""
