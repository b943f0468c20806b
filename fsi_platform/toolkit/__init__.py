"""What the built-in indices share. It is not public, and only the indices import it.

An index imports from three places: `fsi_platform.contract`, `fsi_platform.methods` and this package. The modules
`core`, `charts`, `text` and `replication` pass on names that the platform uses too. The others hold code that only
indices use.
"""
