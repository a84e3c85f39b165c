"""One module per file format. `farbeam.readers.patterns.registry` lists them."""
