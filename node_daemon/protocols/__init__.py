"""The bundled protocols, one family to a package."""
