"""meanpath beside its peers, in one run. Start it with `cargo xtask bench`."""
