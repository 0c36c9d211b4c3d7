"""The functions behind the public names of `twin`."""
